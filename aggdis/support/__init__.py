"""Helpers that know nothing of maintenance."""
