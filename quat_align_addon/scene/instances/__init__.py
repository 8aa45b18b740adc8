"""Align the instances that something else made, and make instances real."""
