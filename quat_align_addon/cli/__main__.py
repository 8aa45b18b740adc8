"""`python -m quat_align_addon.cli`."""

from . import console

console()
