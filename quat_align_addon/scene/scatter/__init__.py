"""Scatters: objects that hold points, a record of their settings, and the nodes that instance props on them."""
