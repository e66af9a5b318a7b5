"""A headless Chromium for pages on disk, kept from its own traffic in the background."""

import os
import shutil
from contextlib import contextmanager

from selenium import webdriver

_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server""".split()  # noqa: SIM905
_NO_HOSTS = "--host-resolver-rules=MAP * ~NOTFOUND"


def _programs():
    return shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which(
        "chromedriver"
    )


def missing_browser():
    """Why there is none, or an empty text."""
    return "" if all(_programs()) else "needs chromium and chromedriver on PATH"


@contextmanager
def chromium():
    """Selenium's driver, on a new profile. With both paths given, it downloads nothing."""
    options = webdriver.ChromeOptions()
    options.binary_location, driver = _programs()
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # As whom it will not start otherwise.
    for flag in [*_FLAGS, _NO_HOSTS, *["--no-sandbox"] * is_root]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def resize(browser, width, height=900):
    """A window cannot be made as narrow as a phone, so the screen is emulated."""
    screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
