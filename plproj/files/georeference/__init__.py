"""What a file says of its own system and past, and what its result is to say."""
