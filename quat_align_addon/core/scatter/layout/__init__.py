"""What a scatter stores, what that shows in a given scene, and how the artist changes it."""
