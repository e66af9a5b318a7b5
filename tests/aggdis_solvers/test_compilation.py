import runpy

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from aggdis_solvers.compilation import compiled


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Does what a new process would. Gives the answer, and whether the cache served."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "kernel.py"

    def run(factor=3):
        text = f"def scale(x):\n    return x * {factor}\n"
        if not source.exists() or source.read_text() != text:
            source.write_text(text)
        function = compiled(runpy.run_path(str(source), run_name=__name__)["scale"])
        return function(14), bool(function.stats.cache_hits)

    return run


def with_a_hole(data):
    """Still a sound pickle, as after a power cut, but the machine code in it is not."""
    at = data.index(b"\x7fELF") + 64 if b"\x7fELF" in data else len(data) // 8
    return data[:at] + bytes(64) + data[at + 64 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbi", lambda data: data[:-20]),
        ("*.nbc", lambda data: data[:100]),
        ("*.nbc", with_a_hole),
    ],
)
def test_a_damaged_cache_is_passed_over_and_mended(files, damage, start, tmp_path):
    assert [start(), start()] == [(42, False), (42, True)]
    (path,) = tmp_path.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    assert [start(), start()] == [(42, False), (42, True)]


def test_a_full_disk_does_not_leave_an_earlier_versions_code_in_use(start, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    start(3)
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)  # The small index still fits.
    assert [start(10), start(10)] == [(140, False)] * 2


def test_a_changed_helper_in_another_file_is_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    kernel, helper = tmp_path / "kernel.py", tmp_path / "helper.py"
    kernel.write_text("def scale(x):\n    return x * factor()\n")

    def start(factor):
        helper.write_text(f"def factor():\n    return {factor}\n")
        helpers = {"factor": runpy.run_path(str(helper), run_name=__name__)["factor"]}
        scale = runpy.run_path(str(kernel), helpers, run_name=__name__)["scale"]
        function = compiled(scale, (helpers["factor"],))
        return function(14), bool(function.stats.cache_hits)

    assert [start(3), start(3), start(10)] == [(42, False), (42, True), (140, False)]


def test_no_folder_need_be_writable(start, monkeypatch):
    def read_only(*arguments, **options):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr("tempfile.TemporaryFile", read_only)
    assert [start(), start()] == [(42, False)] * 2
