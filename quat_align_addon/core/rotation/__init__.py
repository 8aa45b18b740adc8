"""The from-to quaternion, and the quaternion library that is built on it."""
