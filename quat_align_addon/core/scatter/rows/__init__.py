"""Spots along a path, and the panels of fences."""
