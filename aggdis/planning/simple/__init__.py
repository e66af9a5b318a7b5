"""A plan as a few lines that a person can follow: their language, and the search for the best."""
