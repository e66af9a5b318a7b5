"""Histories, plans and a fleet's records, matched to a model's parts and signals."""
