"""Rules that decide, period by period, what to replace."""
