"""Quat Align: seat objects and scattered instances on surfaces.

Importing this package does not import bpy, so `core` works in any Python that has NumPy.
"""

__version__ = "1.0.0"


def register() -> None:
    from . import cli, ui

    ui.register()
    cli.register()


def unregister() -> None:
    from . import cli, ui

    cli.unregister()
    ui.unregister()
