"""Fit life laws to lifetimes, for `lives`, and for `fit` when it is given such a table."""
