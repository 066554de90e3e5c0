"""Runs to results in one call, for the Python API and the commands."""

from collections.abc import Callable, Sequence

from bundledash.engine.runs import Run
from bundledash.engine.sums import Sums
from bundledash.jobs.limits import check_cost
from bundledash.jobs.queue import JobQueue
from bundledash.settings import Settings

_REPORT_SECONDS = 0.1  # also how soon Windows notices Ctrl-C


def run_all(
    runs: Sequence[Run],
    *,
    workers: int | None = None,
    cache: bool = False,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[Sums]:
    """The sums of each run. `workers` and `scheduler` default to the settings.

    `progress` is called on this thread with the share done, ending with 1.
    Raises ValueError for a bad argument or too much work, and ComputeError if a chunk fails.
    """
    settings = Settings.from_environment(workers=workers, scheduler=scheduler)
    # Before the queue, so that a refusal does not wait for a cluster.
    check_cost(sum(run.cost for run in set(runs)), settings, is_long=True)
    with JobQueue(settings, cache=cache, serving=False) as queue, queue.submit(runs) as job:
        while not job.wait(_REPORT_SECONDS):
            if progress is not None:
                progress(job.snapshot().progress)
        results = job.result()
    if progress is not None:
        progress(1.0)
    return results
