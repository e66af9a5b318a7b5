"""Learn from records which units are about to fail, with a targeted Bayesian network."""
