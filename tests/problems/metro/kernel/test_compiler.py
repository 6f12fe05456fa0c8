import tempfile

import pytest

from metroplan.problems.metro.kernel.compiler import _cache_folder

find_folder = _cache_folder.__wrapped__


@pytest.fixture
def blocked(tmp_path):
    """Nothing can be made under a file, not even by root."""
    (tmp_path / "file").touch()
    return tmp_path / "file" / "cache"


def test_the_cache_is_outside_the_install(tmp_path, monkeypatch):
    monkeypatch.setenv("METROPLAN_CACHE", str(tmp_path))
    assert find_folder().parent == tmp_path


def test_a_home_that_cannot_be_written_falls_back_on_the_temporary_folder(tmp_path, blocked, monkeypatch):
    monkeypatch.setenv("METROPLAN_CACHE", str(blocked))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert find_folder().parent.parent == tmp_path


def test_with_nowhere_to_write_there_is_no_cache(blocked, monkeypatch):
    monkeypatch.setenv("METROPLAN_CACHE", str(blocked))
    monkeypatch.setattr(tempfile, "tempdir", str(blocked))
    assert find_folder() is None
