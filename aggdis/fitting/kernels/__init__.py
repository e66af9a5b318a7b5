"""The likelihood of a group of linked parts: in general, and faster for two usual cases."""
