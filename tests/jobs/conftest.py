import os
import subprocess
import sys
import textwrap

import pytest

from bundledash.jobs.queue import JobQueue
from bundledash.settings import Settings
from tests.support.queue_runs import Control


@pytest.fixture
def control():
    return Control()


@pytest.fixture
def data_dir(tmp_path, monkeypatch):
    monkeypatch.setenv("BUNDLEDASH_DATA_DIR", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def open_queue(data_dir, monkeypatch):
    monkeypatch.setattr("bundledash.jobs.queue.LAPSE_SECONDS", 600.0)  # however busy the machine
    queues = []

    def open_queue(*, cache=True, serving=True, workers=1, **settings):
        settings = Settings(data_dir=data_dir, workers=workers, **settings)
        queues.append(JobQueue(settings, cache=cache, serving=serving))
        return queues[-1]

    yield open_queue
    for queue in queues:
        queue.close()


@pytest.fixture
def python(request, data_dir):
    """Start a script in a process of its own, which ends with the test."""
    processes = []

    def start(script, *arguments, **variables):
        environment = os.environ | {"PYTHONPATH": str(request.config.rootpath)} | variables
        command = [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]
        processes.append(
            subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)
        )
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()
