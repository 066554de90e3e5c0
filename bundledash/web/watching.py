"""The body of the background callback: submit a view's runs, and report them as they sharpen."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack

from bundledash.analysis.study import Study
from bundledash.engine.runs import Run
from bundledash.engine.sums import Sums
from bundledash.jobs.queue import Job, JobQueue, QueueFull
from bundledash.web.frames import Json, content_json, failure
from bundledash.web.manager import Progress
from bundledash.web.state.page import LONG_RUN
from bundledash.web.view import Content, Context
from bundledash.web.views import VIEWS

_LOOK_SECONDS = 0.04
_HEARTBEAT_SECONDS = 1.0
# Redraws slow down as a job ages, and further when the server is busy.
_REDRAW_SHARE_OF_AGE = 0.5
_REDRAW_OVER_COST = 10
_SLOWEST_REDRAW_SECONDS = 2.0


def _jobs_for(runs: Sequence[Run]) -> dict[object, list[Run]]:
    """Each long run is a job of its own, so that it is found again whatever is shown beside it.

    The rest share the key None.
    """
    jobs: dict[object, list[Run]] = {}
    for run in dict.fromkeys(runs):
        experiment = run.experiment
        trap = (experiment.kappa, experiment.duration) if hasattr(experiment, "kappa") else None
        key = (experiment.bundle, run.seed, trap) if run.trajectories >= LONG_RUN else None
        jobs.setdefault(key, []).append(run)
    return jobs


def stop_long_runs(context: Context) -> None:
    for key, runs in _jobs_for(VIEWS[context.state.view].study(context).runs).items():
        if key is not None:
            context.queue.cancel_long_run(runs)


class _Watch:
    """The queue's jobs for one study."""

    def __init__(
        self, study: Study[Content], queue: JobQueue, client: str, stack: ExitStack
    ) -> None:
        self._study = study
        self._sums: dict[Run, Sums | None] = {}
        self._jobs: list[tuple[list[Run], Job]] = []
        for key, runs in _jobs_for(study.runs).items():
            if (cached := queue.finished(runs)) is not None:
                self._sums.update(zip(runs, cached, strict=True))
            else:
                job = queue.submit(runs, client=client, keep=key is not None)
                self._jobs.append((runs, stack.enter_context(job)))

    def look(self) -> Json:
        """Wait a moment for the jobs, and say how far they are."""
        for _, job in self._jobs:
            if not job.wait(_LOOK_SECONDS):
                break
        left, warnings, done = 0.0, [], True
        for runs, job in self._jobs:
            snapshot = job.snapshot()
            if snapshot.error:
                raise ValueError(snapshot.error)
            self._sums.update(zip(runs, snapshot.sums, strict=True))
            left += (1 - snapshot.progress) * sum(run.cost for run in runs)
            warnings += snapshot.warnings
            done &= snapshot.done
        progress = 1 - left / self._study.cost if left else 1.0
        status = "done" if done else "running"
        return {"status": status, "progress": progress, "warnings": list(dict.fromkeys(warnings))}

    def content(self) -> Content:
        return self._study.read([self._sums[run] for run in self._study.runs])


def _reports(context: Context, client: str, progress: Progress) -> Iterator[Json]:
    study: Study[Content] | None = VIEWS[context.state.view].study(context)
    started = next_redraw = last_report = time.monotonic()
    while study is not None:
        with ExitStack() as stack:
            watch = _Watch(study, context.queue, client, stack)
            drawn = 0.0
            while (report := watch.look())["status"] == "running":
                now = time.monotonic()
                if not progress.is_wanted():
                    continue
                if report["progress"] > drawn and now >= next_redraw:
                    drawn = report["progress"]
                    report["content"] = content_json(watch.content(), context.state)
                    pause = max(
                        _REDRAW_SHARE_OF_AGE * (now - started),
                        _REDRAW_OVER_COST * (time.monotonic() - now),
                    )
                    next_redraw = now + min(pause, _SLOWEST_REDRAW_SECONDS)
                elif now - last_report < _HEARTBEAT_SECONDS:
                    continue
                last_report = now
                yield report
            content = watch.content()
        study = content.next
        status = "running" if study else "done"
        yield report | {"status": status, "content": content_json(content, context.state)}


def watch(
    context: Context, request: Json, progress: Progress, engine_ready: threading.Event
) -> Json:
    """Send snapshots through `progress`, and return the last."""
    tag = {"id": request.get("id")}
    try:
        while not engine_ready.wait(_HEARTBEAT_SECONDS / 2):
            progress(tag | {"status": "compiling"})
        for report in _reports(context, str(request.get("client", ""))[:64], progress):
            if report["status"] == "done":
                return tag | report
            progress(tag | report)
        raise AssertionError("The last report is always done.")
    except QueueFull as error:
        return tag | {"status": "busy", "problem": str(error)}
    except Exception as error:
        return tag | failure(error)
