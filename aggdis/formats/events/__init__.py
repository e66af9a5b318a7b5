"""A plant's exports, with a row for each failure, replacement, alarm or reading."""
