"""The check of a fitted model: the failures that it foretells, against those that happened."""
