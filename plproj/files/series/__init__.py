"""The one judge of which numbers in a file are heights or coordinates. Formats only gather them."""
