"""Quat Align: seat objects and scattered instances on surfaces.

Importing this package does not import bpy, so `core` works in any Python that has NumPy.
"""

import atexit

__version__ = "1.3.0"


def register() -> None:
    import bpy

    from . import cli, ui

    ui.register()
    cli.register()
    # Blender the program unregisters its add-ons as it quits. As a Python module it does not, and then crashes.
    if not bpy.app.binary_path:
        atexit.unregister(_leave_blender)
        atexit.register(_leave_blender)


def unregister() -> None:
    from . import cli, ui

    cli.unregister()
    ui.unregister()


def _leave_blender() -> None:
    from . import ui

    if ui.is_registered():
        unregister()
    ui.release_blender()


def glTF2_pre_export_callback(settings: object) -> None:
    """Blender's glTF exporter calls a function of this name in every enabled add-on."""
    from .files.exporting import warn_gltf_exporter

    warn_gltf_exporter(settings)
