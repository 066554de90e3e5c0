"""Each `start` imports a synthetic engine afresh, as a new process would."""

import errno
import importlib
import os
import sys

import pytest
from numba.core import config

from bundledash.engine import compilation

HELPER = """
from bundledash.engine.compilation import inlined
@inlined
def scale(x):
    return {factor} * x
"""
KERNEL = """
from bundledash.engine.compilation import kernel
from synthetic_engine.helper import scale
@kernel
def ratio(x, y):
    return scale(x) / y
"""


@pytest.fixture
def engine(tmp_path, data_dir, monkeypatch):
    folder = tmp_path / "synthetic_engine"
    folder.mkdir()
    (folder / "helper.py").write_text(HELPER.format(factor=2))
    (folder / "main.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    return folder


def load():
    compilation._stamp.cache_clear()
    for name in [name for name in sys.modules if name.startswith("synthetic_engine")]:
        del sys.modules[name]
    return importlib.import_module("synthetic_engine.main").ratio


def start():
    ratio = load()
    return ratio(3.0, 1.0), "cached" if ratio.stats.cache_hits else "compiled"


def test_editing_a_helper_in_another_file_recompiles(engine):
    assert [start(), start()] == [(6.0, "compiled"), (6.0, "cached")]
    (engine / "helper.py").write_text(HELPER.format(factor=3))
    assert [start(), start()] == [(9.0, "compiled"), (9.0, "cached")]
    assert len(list(engine.rglob("*.nbc"))) == 1


def test_kernels_divide_by_zero_as_numpy_does(engine):
    assert load()(1.0, 0.0) == float("inf")


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:2000] + bytes([content[2000] ^ 1]) + content[2001:],
    ],
)
def test_damaged_machine_code_is_compiled_again(engine, caplog, damage):
    start()
    (file,) = engine.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(6.0, "compiled"), (6.0, "cached")]
    assert caplog.text.count("is damaged") == 1


def test_numba_cache_dir_is_honoured(engine, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    config.reload_config()
    assert [start(), start()] == [(6.0, "compiled"), (6.0, "cached")]
    assert [file.parent.parent.name for file in tmp_path.rglob("*.nbc")] == ["chosen"]
    monkeypatch.undo()
    config.reload_config()


def test_a_read_only_install_caches_in_the_data_folder(engine, data_dir):
    (engine / "__pycache__").write_text("a file in the folder's place")
    assert [start(), start()] == [(6.0, "compiled"), (6.0, "cached")]
    assert list(data_dir.rglob("*.nbc"))


def test_with_nowhere_to_write_it_still_runs(engine, data_dir, caplog):
    for place in (engine / "__pycache__", data_dir):
        place.write_text("a file in the folder's place")
    assert [start(), start()] == [(6.0, "compiled")] * 2
    assert caplog.text.count("cannot be saved") == 1


def test_a_full_disk_leaves_no_partial_file(engine, tmp_path, caplog, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert start() == (6.0, "compiled")
    assert "No space left" in caplog.text
    assert not list(tmp_path.rglob("*.nbc*"))
