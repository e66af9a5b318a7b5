"""Readers and writers of users' files: tables, events, logs, models and networks."""
