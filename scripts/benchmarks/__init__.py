"""The groups of `bench.py`. Each has a `run` that prints Markdown tables."""
