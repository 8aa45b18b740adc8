"""Candidate spots, and the earliest of them that find room."""
