"""What can be done to the points of a file, whatever its format."""
