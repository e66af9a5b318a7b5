"""Readers of users' files: dates, dated events, and lifetimes."""
