"""Works out the layout of a list from its first rows."""
