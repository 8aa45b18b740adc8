"""Candidates, filters, spacing and brush strokes."""
