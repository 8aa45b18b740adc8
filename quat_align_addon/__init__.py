"""Quat Align: seat objects and scattered instances on surfaces.

Importing this package does not import bpy, so `core` works in any Python that has NumPy.
"""

__version__ = "1.0.0"


def register() -> None:
    from . import ui

    ui.register()


def unregister() -> None:
    from . import ui

    ui.unregister()
