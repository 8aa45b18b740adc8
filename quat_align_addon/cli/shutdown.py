"""End a process that runs Blender as a Python module. The extension's zip leaves this file out.

As Python shuts down, the module can print after the report, and 4.2 crashes if it has written a glTF. Blender the
program ends cleanly by itself.
"""

import ctypes
import os
import shutil
import sys
from pathlib import Path
from typing import NoReturn

from .quiet import flush_output


def exit_at_once(status: int) -> NoReturn:
    bpy = sys.modules.get("bpy")
    # Where Blender could not make a folder of its own, this is the system's, which must stay.
    if bpy and Path(bpy.app.tempdir).name.startswith("blender_"):
        shutil.rmtree(bpy.app.tempdir, ignore_errors=True)
    flush_output()
    if sys.platform == "win32":
        # There os._exit still unloads Blender, which lists its unfreed memory on standard output.
        kernel = ctypes.windll.kernel32
        kernel.TerminateProcess(ctypes.c_void_p(kernel.GetCurrentProcess()), status)
    os._exit(status)
