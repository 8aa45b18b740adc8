"""The parts of the command line. Only `parser` and `quiet` work without bpy."""
