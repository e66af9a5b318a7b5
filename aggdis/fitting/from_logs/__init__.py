"""Expectation-maximisation of a model's values on logs, for `fit`."""
