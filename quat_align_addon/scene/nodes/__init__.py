"""Geometry Nodes groups, built from code."""
