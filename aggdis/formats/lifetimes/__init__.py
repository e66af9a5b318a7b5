"""The steps by which `formats.lifetime_table` reads a table of lifetimes."""
