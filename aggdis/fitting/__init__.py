"""Make a model from a parts table or records, and estimate its values from logs or lifetimes."""
