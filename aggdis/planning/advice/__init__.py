"""What to do now, given a log of what was done and seen."""
