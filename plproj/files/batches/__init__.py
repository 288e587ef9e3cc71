"""Many files at a time: which they are, who converts them, and which are done."""
