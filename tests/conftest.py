from hypothesis import settings

from tests.support.effort import small_effort  # noqa: F401 (a fixture)

# The same examples on every run, and no deadline, since a first call may compile.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")
