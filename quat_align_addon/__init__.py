"""Quat Align: seat objects and scattered instances on surfaces.

Importing this package does not import bpy, so `core` works in any Python that has NumPy.
"""

__version__ = "1.2.0"


def register() -> None:
    from . import cli, ui

    ui.register()
    cli.register()


def unregister() -> None:
    from . import cli, ui

    cli.unregister()
    ui.unregister()


def glTF2_pre_export_callback(settings: object) -> None:
    """Blender's glTF exporter calls a function of this name in every enabled add-on."""
    from .files.exporting import warn_gltf_exporter

    warn_gltf_exporter(settings)
