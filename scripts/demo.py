"""Make a small landscape with the add-on, and write out/demo.blend and out/demo.png."""

import sys

import environment

if __name__ == "__main__":
    environment.enter()
    from quat_align_addon.cli import main

    print("Building and rendering the demo, which takes about a minute.", file=sys.stderr)
    sys.exit(main(["demo", *sys.argv[1:]]))
