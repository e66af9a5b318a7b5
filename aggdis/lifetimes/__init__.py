"""Life laws behind one interface, and their fits to censored lifetimes."""
