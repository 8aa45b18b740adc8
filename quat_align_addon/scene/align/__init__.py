"""Align, aim and place objects, and write their poses."""
