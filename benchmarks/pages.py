"""The fleet page in Chromium, for 10,000 assets with three years of daily records."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from aggdis.formats.models.writer import model_text
from benchmarks.measuring import AGGDIS, Figure, measured
from tests.support.browser import chromium, missing_browser
from tests.support.fleet_records import simulated_records, true_model

# The second frame begins only once the first has been drawn.
_UNTIL_DRAWN = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
_STEPS = {
    "sorting all tables": "document.querySelectorAll('th:first-child').forEach(th => th.click())",
    "the first history": "return document.querySelector('.fleet td > button').onclick()",
    "filtering": "const {words} = document.forms.filter; words.value = '77'; words.form.oninput()",
}


def run() -> Iterator[Figure]:
    if reason := missing_browser():
        print(f"skipped: {reason}")
        return
    with tempfile.TemporaryDirectory() as folder:
        model, page, files = Path(folder, "fleet.toml"), Path(folder, "week.html"), []
        model.write_text(model_text(true_model()))
        for kind, frame in simulated_records(10_000, 3 * 365, seed=0, before=200).items():
            frame.to_csv(path := Path(folder, f"{kind}.csv"), index=False)
            files += [f"--{kind}", str(path)]
        options = ("--within", "7", "--crew", "50", "--report", str(page))
        seconds, _, _ = measured(AGGDIS, "advise", str(model), *files, *options)
        yield Figure("10,000 assets: advise, with its page", seconds, "s")
        yield Figure("  the page", page.stat().st_size / 1e6, "MB")
        yield from _in_a_browser(page)


def _in_a_browser(page: Path) -> Iterator[Figure]:
    """Each figure is the median of three visits, each in a browser that has just started."""
    times: dict[str, list[float]] = {name: [] for name in ("opening", *_STEPS)}
    for _ in range(3):
        with chromium() as browser:
            for name, taken in times.items():
                start = time.perf_counter()
                if name in _STEPS:
                    browser.execute_script(_STEPS[name])
                else:
                    browser.get(page.as_uri())
                browser.execute_async_script(_UNTIL_DRAWN)
                taken.append(time.perf_counter() - start)
    for name, taken in times.items():
        yield Figure(f"  {name}", sorted(taken)[1], "s", at_most=None if name in _STEPS else 3)
