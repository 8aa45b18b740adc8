"""Open, import, export, save and render files."""
