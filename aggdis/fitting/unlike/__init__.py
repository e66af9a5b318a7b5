"""What records show of how assets differ: their classes, their costs and their parts' lives."""
