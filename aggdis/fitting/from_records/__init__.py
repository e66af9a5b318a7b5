"""Fit a model of parts, defects and alarms to a fleet's records, for `init`."""
