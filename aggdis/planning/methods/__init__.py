"""The methods of `solve`. Each is a function from a model to a `Plan`."""
