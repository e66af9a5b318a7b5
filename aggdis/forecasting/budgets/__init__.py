"""What a policy will cost a fleet year by year, and the spares that it needs."""
