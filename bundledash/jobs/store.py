"""What the queue saves: results, chunks, and checkpoints of runs under way."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from bundledash.engine.sums import Sums
from bundledash.jobs.notices import Notices
from bundledash.jobs.shelf import Shelf

_LONG_RUN_SHARE = 0.25


class Checkpoint(NamedTuple):
    """The merged sums of a run's leading chunks, the last of which has `last_key`."""

    chunk_count: int
    last_key: str
    sums: Sums

    def to_bytes(self) -> bytes:
        return json.dumps([self.chunk_count, self.last_key]).encode() + b"\n" + self.sums.to_bytes()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        header, _, sums = content.partition(b"\n")
        chunk_count, last_key = json.loads(header)
        return cls(chunk_count, last_key, Sums.from_bytes(sums))


class Store:
    """Long runs have a shelf of their own, so that moving sliders cannot evict them.

    Without a folder, nothing is saved and nothing is found.
    """

    def __init__(self, folder: Path | None, size: int, notices: Notices) -> None:
        self._shelves: dict[bool, Shelf] = {}
        if folder is not None:
            reserved = int(size * _LONG_RUN_SHARE)
            self._shelves[False] = Shelf(folder / "cache", size - reserved, notices, durable=False)
            self._shelves[True] = Shelf(folder / "long-run-cache", reserved, notices, durable=True)

    def result(self, run_key: str) -> Sums | None:
        found = (shelf.get(f"run {run_key}", Sums.from_bytes) for shelf in self._shelves.values())
        return next((sums for sums in found if sums is not None), None)

    def results(self, run_keys: Sequence[str]) -> list[Sums | None]:
        keys = [f"run {key}" for key in run_keys]
        found: dict[str, Sums | None] = {}
        for shelf in self._shelves.values():
            for key in shelf.present([key for key in keys if found.get(key) is None]):
                found[key] = shelf.get(key, Sums.from_bytes)
        return [found.get(key) for key in keys]

    def chunk(self, chunk_key: str) -> Sums | None:
        if not self._shelves:
            return None
        return self._shelves[False].get(f"chunk {chunk_key}", Sums.from_bytes)

    def checkpoints(self, *keys: str) -> list[Checkpoint]:
        """The checkpoints under any of `keys`, furthest first."""
        found = [
            shelf.get(f"checkpoint {key}", Checkpoint.from_bytes)
            for shelf in self._shelves.values()
            for key in keys
        ]
        return sorted(filter(None, found), key=lambda checkpoint: -checkpoint.chunk_count)

    def save_result(self, run_key: str, sums: Sums, *, keep: bool) -> None:
        if self._shelves:
            self._shelves[keep].put(f"run {run_key}", sums.to_bytes())

    def save_chunk(self, chunk_key: str, sums: Sums) -> None:
        if self._shelves:
            self._shelves[False].put(f"chunk {chunk_key}", sums.to_bytes())

    def save_checkpoint(self, checkpoint: Checkpoint, *keys: str, keep: bool) -> None:
        if self._shelves:
            content = checkpoint.to_bytes()
            for key in keys:
                self._shelves[keep].put(f"checkpoint {key}", content)

    def bytes_used(self) -> int:
        return sum(shelf.bytes_used() for shelf in self._shelves.values())

    def close(self) -> None:
        for shelf in self._shelves.values():
            shelf.close()
