"""A measurement that drifts towards a limit: the process, its levels as states, and their fit."""
