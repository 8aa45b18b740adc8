"""What goes into each picture of the manual."""
