"""The demo's island, and its models."""
