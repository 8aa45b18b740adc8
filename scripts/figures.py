"""Make the manual's renders and its plot."""

from importlib import import_module

import environment

if __name__ == "__main__":
    environment.enter("matplotlib")
    import_module("bpy")
    for figure in ("error_plot", "three_steps", "renders", "settling", "joins", "biomes", "room", "baking", "grove"):
        import_module(f"pictures.{figure}").make(environment.ROOT / "docs" / "images")
