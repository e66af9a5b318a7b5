"""The small POMDP of one part or a few, with prices for the rest, and its solvers."""
