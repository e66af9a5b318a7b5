"""Exact sums over one period's gates and signals, as arithmetic circuits."""
