"""What runs on a Dask worker. Workers of any version must be able to answer `engine_version`."""

import pickle

import numpy as np

from bundledash.engine import runs

_stop_flags: dict[str, np.ndarray] = {}


def engine_version() -> str:
    return runs.ENGINE_VERSION


def compute(version: str, token: str, pickled_chunk: bytes) -> bytes | None:
    """The chunk's sums, or None from a worker with another engine.

    The chunk stays pickled until then, since another version may not be able to rebuild it.
    """
    if version != engine_version():
        return None
    chunk: runs.Chunk = pickle.loads(pickled_chunk)
    stop = _stop_flags[token] = np.zeros(1, np.uint8)
    try:
        return chunk.compute(stop).to_bytes()
    except runs.Interrupted:
        return None
    finally:
        _stop_flags.pop(token, None)


def interrupt(token: str) -> None:
    if (stop := _stop_flags.get(token)) is not None:
        stop[0] = 1
