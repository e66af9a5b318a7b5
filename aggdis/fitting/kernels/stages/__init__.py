"""A part with many wear stages in a row, fitted as one smoothed table."""
