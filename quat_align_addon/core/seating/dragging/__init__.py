"""Drag a prop along a surface, among obstacles."""
