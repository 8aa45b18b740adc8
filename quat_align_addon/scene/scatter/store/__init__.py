"""The only code that knows what a scatter stores, and under which keys. docs/format.md describes it."""
