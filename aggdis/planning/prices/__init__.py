"""Aggregation by prices: each subsystem is solved alone, and the rest enters as prices."""
