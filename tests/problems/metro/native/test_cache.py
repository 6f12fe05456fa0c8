import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from metroplan import InputError
from metroplan.problems.metro.native import cache, entry_point, entry_points
from metroplan.problems.metro.native.entry_points import Call, compile_ahead

find_folder = cache.cache_folder.__wrapped__


def doubled(number):
    return 2 * number


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """Calls `doubled` as a new process would, with a cache of its own. Returns how often it has compiled."""
    monkeypatch.setattr(cache, "cache_folder", lambda _=None: tmp_path)
    compile_entry_point, compiled = entry_points.compile_entry_point, []

    def counting(*arguments):
        compiled.append(arguments)
        return compile_entry_point(*arguments)

    def call():
        monkeypatch.setattr(entry_points, "_loaded", {})
        assert entry_point(doubled, 1)(4) == 8
        return len(compiled)

    monkeypatch.setattr(entry_points, "compile_entry_point", counting)
    return call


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


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda saved: saved[:3000], id="cut short"),
        pytest.param(lambda saved: b"", id="empty"),
        pytest.param(lambda saved: saved[:1024] + bytes(512) + saved[1536:], id="a block of zeros"),
        pytest.param(lambda saved: saved[:-9] + bytes([saved[-9] ^ 1]) + saved[-8:], id="one bit"),
        pytest.param(lambda saved: saved + saved, id="written twice"),
    ],
)
def test_a_damaged_file_is_compiled_again_once(compilations, tmp_path, damage, caplog):
    assert [compilations(), compilations()] == [1, 1]
    (file,) = tmp_path.glob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [compilations(), compilations()] == [2, 2]
    assert "METROPLAN_CACHE" not in caplog.text


def test_a_cache_that_cannot_be_written_is_done_without(compilations, monkeypatch, caplog):
    def full(*_):
        raise OSError(27, "File too large")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert [compilations(), compilations()] == [1, 2]
    assert "METROPLAN_CACHE" in caplog.text


def test_each_processor_has_its_own_file(monkeypatch):
    usual = cache.CacheFile(doubled, (numba.int64,)).path
    monkeypatch.setattr(numba.config, "CPU_NAME", "another")
    assert cache.CacheFile(doubled, (numba.int64,)).path != usual


def test_numba_switched_off_is_reported(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        entry_point(doubled, 1)


def test_a_helper_that_cannot_start_is_done_without(compilations, monkeypatch):
    monkeypatch.setenv("METROPLAN_THREADS", "2")
    monkeypatch.setattr(sys, "executable", "no such python")
    monkeypatch.setattr(entry_points, "_loaded", {})
    compile_ahead([Call(doubled, (1,))], later=[Call(doubled, (1.0,))])
    assert compilations() == 1


_AHEAD = """
import time
from metroplan.problems.metro.native import entry_point, entry_points
from metroplan.problems.metro.native.entry_points import Call, compile_ahead
from numbers_module import halved, negated

compile_ahead([Call(halved, (1.0,))], later=[Call(negated, (1.0,))])
for _ in range(1200):
    if not entry_points._missing([Call(negated, (1.0,))]):
        break
    time.sleep(0.05)
entry_points.compile_entry_point = None
print(entry_point(negated, 1.0)(3.0))
"""


@pytest.mark.slow
def test_a_helper_compiles_what_will_be_wanted_later(tmp_path):
    (tmp_path / "numbers_module.py").write_text("def halved(x): return x / 2\ndef negated(x): return -x\n")
    environment = os.environ | {"METROPLAN_CACHE": str(tmp_path / "cache"), "METROPLAN_THREADS": "2"}
    command = [sys.executable, "-c", _AHEAD]
    ran = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("-3.0\n", "")


def test_a_filled_cache_that_cannot_be_written_is_still_read(compilations, tmp_path, monkeypatch):
    image = tmp_path / "image" / cache._source_digest(Path(__file__).parent)
    monkeypatch.setenv("METROPLAN_CACHE", str(image.parent))
    assert compilations() == 1
    image.mkdir(parents=True)
    (file,) = tmp_path.glob("*.nbc")
    file.rename(image / file.name)
    assert compilations() == 1


def test_each_processor_has_files_of_its_own(compilations, tmp_path, monkeypatch):
    here = cache.CacheFile(doubled, ()).path
    codegen = type(cache.cpu_target.target_context.codegen())
    monkeypatch.setattr(codegen, "magic_tuple", lambda _: ("another", "processor", ""))
    assert cache.CacheFile(doubled, ()).path != here
