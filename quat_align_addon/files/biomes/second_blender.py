"""The script that the second Blender runs to finish a biome. Its last argument is the folder that holds the job."""

import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ == "__main__":
    # This Blender starts with no add-on enabled, so the package is loaded from its file.
    spec = spec_from_file_location("quat_align_addon", Path(__file__).parents[2] / "__init__.py")
    package = module_from_spec(spec)
    sys.modules[spec.name] = package
    spec.loader.exec_module(package)
    import_module(".files.biomes.finishing", spec.name).main(sys.argv[-1])
