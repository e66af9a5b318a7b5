"""Static Bayesian networks in the files of other tools."""
