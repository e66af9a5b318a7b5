import os
from pathlib import Path

import pytest

from aggdis import InputError
from aggdis.support.files import AlreadyThereError, write_atomically


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "policy.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="no space left"):
        write_atomically(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and modes")
def test_a_link_and_its_files_permissions_survive(tmp_path):
    path, link = tmp_path / "real", tmp_path / "link"
    path.touch(mode=0o600)
    link.symlink_to(path)
    write_atomically(link, b"new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


@pytest.mark.parametrize("has_links", [True, False])
def test_of_two_who_create_a_file_at_once_only_the_first_does(tmp_path, monkeypatch, has_links):
    path, flush = tmp_path / "model.toml", os.fsync

    def let_the_other_finish(descriptor):
        monkeypatch.setattr(os, "fsync", flush)
        write_atomically(path, b"first", replace=False)

    def refuse(link, target):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(os, "fsync", let_the_other_finish)
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    with pytest.raises(AlreadyThereError, match="it is there already"):
        write_atomically(path, b"second", replace=False)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "first")
