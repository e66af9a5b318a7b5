"""The kinds of belief. Each implements `aggdis.inference.belief.Belief`."""
