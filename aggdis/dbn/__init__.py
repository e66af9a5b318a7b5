"""The model as numbers: a dynamic Bayesian network of chains and nodes, and sampling from it."""
