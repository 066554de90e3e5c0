"""The list of unfinished long runs: one JSON file each, out of reach of the cache's eviction."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bundledash.engine.runs import Run
from bundledash.folders import make_private, write_atomically
from bundledash.jobs.notices import Notices
from bundledash.jobs.work import Work

FORMAT_VERSION = 1
CANNOT_RECORD = (
    "A long run could not be recorded, so it will not resume by itself after a restart: the disk "
    "is full or the data folder is not writable."
)
UNREADABLE = "The record of a long run could not be read. Open its link to start it again."


class Record(NamedTuple):
    key: str
    client: str
    runs: list[Run]


class LongRunRecords:
    def __init__(self, folder: Path, notices: Notices) -> None:
        self._folder = folder
        self._notices = notices

    def add(self, work: Work) -> bool:
        """Write the record unless it is there, and say whether it now is."""
        assert work.keeper is not None
        path = self._folder / f"{work.key}.json"
        try:
            if not path.exists():
                runs = [assembly.run.to_json() for assembly in work.assemblies.values()]
                record = {"format": FORMAT_VERSION, "client": work.keeper.client, "runs": runs}
                make_private(self._folder)
                write_atomically(path, json.dumps(record).encode())
        except OSError as error:
            self._notices.post(CANNOT_RECORD, detail=str(error))
            return False
        return True

    def remove(self, key: str) -> None:
        with contextlib.suppress(OSError):
            (self._folder / f"{key}.json").unlink()

    def read_all(self) -> Iterator[Record]:
        try:
            paths = sorted(make_private(self._folder).glob("*.json"))
        except OSError:
            return
        for path in paths:
            try:
                record = json.loads(path.read_bytes())
                if record["format"] != FORMAT_VERSION:  # left for the version that wrote it
                    self._notices.post(UNREADABLE, detail=f"{path} has another format")
                    continue
                runs = [Run.from_json(run) for run in record["runs"]]
                yield Record(path.stem, str(record["client"]), runs)
            except FileNotFoundError:  # another process has finished it
                continue
            except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
                self._notices.post(UNREADABLE, detail=f"{path}: {type(error).__name__}")
                with contextlib.suppress(OSError):
                    path.replace(path.with_suffix(".damaged"))
