"""Prop shapes, the sites where they meet the ground, and contact."""
