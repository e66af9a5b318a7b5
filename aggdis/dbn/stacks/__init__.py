"""Draw the states of many parts, gates or signals at once."""
