"""Run a policy against sampled equipment, and estimate what it costs."""
