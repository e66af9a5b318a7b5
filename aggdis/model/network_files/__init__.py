"""Readers of static Bayesian networks. pgmpy's drop nodes in silence, and refuse valid files."""
