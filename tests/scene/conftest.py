import bpy
import pytest

import quat_align_addon


@pytest.fixture(autouse=True)
def empty_file():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


@pytest.fixture
def addon():
    quat_align_addon.register()
    yield bpy.ops.quat_align
    quat_align_addon.unregister()
