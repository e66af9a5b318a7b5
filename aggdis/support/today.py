"""The system's date. This is the only place that reads it, so that a test can set it."""

import time


def now() -> float:
    """The present moment, in seconds since 1970 on the local clock."""
    return time.time() + time.localtime().tm_gmtoff
