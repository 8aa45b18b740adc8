"""Objects, meshes, surfaces and props, read from the evaluated scene."""
