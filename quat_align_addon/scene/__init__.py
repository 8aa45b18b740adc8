"""Reads Blender scenes into arrays, and writes results back."""

import bpy  # noqa: F401 - with the bpy module, mathutils can only be imported after it.
