"""Which hidden states a belief ranges over, and how they move in a period."""
