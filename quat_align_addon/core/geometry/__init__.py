"""Meshes, rays and spatial indexes."""
