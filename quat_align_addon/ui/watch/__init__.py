"""The add-on's only handlers and timer, and the work that it does by itself when the scene changes."""
