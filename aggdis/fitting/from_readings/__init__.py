"""Hidden wear stages, and what sensors show in each, from a fleet's readings and failures."""
