"""Files in and out: one door, and behind it a folder for each format."""
