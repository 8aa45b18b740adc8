"""A render that was started from the window runs in another thread, and reads the scene afresh for every frame."""

import bpy


def is_rendering() -> bool:
    return bool(bpy.app.is_job_running("RENDER"))


def require_no_render() -> None:
    """Call it before putting anything into the scene for a while, or adding or deleting objects.

    Waiting is no option here: a render ends only once Blender's main loop has its turn again.
    """
    if is_rendering():
        raise ValueError("a render is running, and this work could spoil it. Try again once it has ended")
