"""The ground that a scatter grows on, now and as it was."""
