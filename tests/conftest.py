import gc
import sys

from hypothesis import settings

from tests.support.effort import small_effort  # noqa: F401 (a fixture)

# The same examples on every run, and no deadline, since a first call may compile.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")
# Newer releases also draw the constants of whichever modules a worker has loaded so far, so the
# examples would still depend on the order of the tests. No setting turns that off.
providers = sys.modules.get("hypothesis.internal.conjecture.providers")
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

# Long files start first, or one core would end alone. The tutorial compiles most kernels for all
# later tests, and the files that run beside it need none, so that no kernel is compiled twice.
FIRST = (
    "tests/aggdis/test_package.py",
    "tests/aggdis/support/workers/test_cluster.py",
    "tests/aggdis/fleets/test_study.py",
    "tests/aggdis/support/workers/test_processes.py",
    "tests/aggdis/scheduling/test_search.py",
    "tests/aggdis/test_notebook.py",
)

# As in the command line. Looking for cycles among all libraries' objects is slow.
gc.set_threshold(50_000)


def pytest_collection_modifyitems(items):
    def place(item):
        file = item.nodeid.partition("::")[0]
        return FIRST.index(file) if file in FIRST else len(FIRST)

    items.sort(key=place)


def pytest_collection_finish():
    gc.freeze()
