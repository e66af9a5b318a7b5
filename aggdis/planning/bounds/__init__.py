"""Lower bounds on the cost of every policy, for models of any size."""
