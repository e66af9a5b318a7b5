"""Parts that are known from inspections: by their grades, by a limit, or by tests."""
