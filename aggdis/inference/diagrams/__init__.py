"""Decision diagrams, for gates that share too many inputs for a circuit, and for cut sets."""
