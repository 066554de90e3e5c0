"""A class, then a crowd, on one server beside a long run. Prints a Markdown table.

    python benchmarks/load.py
    python benchmarks/load.py --seconds 30 --crowd 0

It starts its own server on loopback, with an empty cache. Every change asks for a bundle that no
one has asked for before. The clients run on the same cores as the server. The exit code is 1 if
a target is missed.
"""

import argparse
import http.client
import math
import random
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from bundledash.processors import available_processors
from tests.support.client import Client, jobs_on, simulated_points
from tests.support.server import Server, wait_until

CHANGE_SECONDS = 5
BUSY_RETRY_SECONDS = 3  # as in session.js, which adds up to as much again at random
HUNG_SECONDS = 40  # the page's longest patience
TARGET_SECONDS = 2
TARGET_MEGABYTES = 1000
FLAT_MEGABYTES = 50
LONG_RUN = {"n_filaments": 128, "rho": 100, "precision": "long"}  # outlasts the benchmark


@dataclass
class Change:
    """Seconds until each answer. One that did not come before the next change is infinite."""

    theory: float = math.inf
    points: float = math.inf
    is_done: bool = False
    was_refused: bool = False
    failure: str = ""


@dataclass
class Phase:
    name: str
    changes: list[Change] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)
    requests: int = 0
    slowest: float = 0.0
    cores: float = 0.0
    long_run_gain: float = 0.0
    recovery_seconds: float = 0.0

    def percentile(self, answer, percent):
        seconds = [getattr(change, answer) for change in self.changes]
        return float(np.percentile(seconds, percent, method="higher"))

    @property
    def failures(self):
        return [change.failure for change in self.changes if change.failure]

    @property
    def growth(self):
        """From the middle third to the last: the first includes filling the allocator's pools."""
        _, middle, last = np.array_split(self.megabytes, 3)
        return float(np.median(last) - np.median(middle))


def new_bundle(dice):
    """Around the paper's bundle: a quarter with the EWA, and a quarter in the trap."""
    return {
        "n_filaments": round(8 * 8 ** dice.random()),
        "rho": round(dice.uniform(1.5, 4), 6),
        "epsilon": round(10 ** dice.uniform(-3, 0), 5) if dice.random() < 0.25 else 0,
        "load": "trap" if dice.random() < 0.25 else "constant",
    }


def make_change(client, dice):
    """Move the sliders, and follow the job until it ends or the next change is due."""
    change, fields, began = Change(), new_bundle(dice), time.monotonic()
    due = began + CHANGE_SECONDS
    try:
        while time.monotonic() < due:
            report = client.edit(**fields)
            if "content" in report:
                change.theory = min(change.theory, time.monotonic() - began)
            if report["messages"]:
                change.failure = report["messages"][0]["text"]
            if report["status"] == "pending":
                for report in client.watch():
                    if change.points == math.inf and simulated_points(report):
                        change.points = time.monotonic() - began
                    if time.monotonic() > due:
                        break
            status = report.get("status")
            change.is_done = status == "done"
            if status in ("failed", "lost"):
                change.failure = report.get("problem", "The job was lost.")
            if status != "busy":
                break
            change.was_refused = True
            pause = BUSY_RETRY_SECONDS * (1 + dice.random())
            time.sleep(max(0, min(pause, due - time.monotonic())))
    except (OSError, http.client.HTTPException) as error:
        change.failure = repr(error)
    return change


def use_page(url, seed, start, seconds):
    dice, changes = random.Random(seed), []
    moment = start + CHANGE_SECONDS * dice.random()
    time.sleep(max(0, moment - time.monotonic()))
    try:
        client = Client(url, timeout=HUNG_SECONDS)
    except (OSError, http.client.HTTPException) as error:
        return [Change(failure=repr(error))], 1, 0.0
    with client:
        while max(moment, time.monotonic()) < start + seconds:
            time.sleep(max(0, moment - time.monotonic()))
            changes.append(make_change(client, dice))
            moment += CHANGE_SECONDS
        return changes, client.requests, client.slowest


def long_run_progress(url):
    """Start the long run or find it again, then close the tab."""
    with Client(url) as client:
        if client.edit(**LONG_RUN)["status"] == "done":
            return 1.0
        for report in client.watch():
            if "progress" in report:
                return report["progress"]
    sys.exit(f"The long run does not run: {report}")


def run_phase(server, name, clients, seconds):
    print(f"{name}: {clients} clients for {seconds} s", file=sys.stderr)
    phase, process = (
        Phase(f"{name}: {clients} clients, {seconds} s"),
        psutil.Process(server.process.pid),
    )
    progress, is_over = long_run_progress(server.url), threading.Event()

    def sample_memory():
        while not is_over.wait(0.25):
            phase.megabytes.append(process.memory_info().rss / 1e6)

    process.cpu_percent()
    threading.Thread(target=sample_memory, daemon=True).start()
    start = time.monotonic()
    with ThreadPoolExecutor(clients) as pool:
        seeds = [f"{name} {index}" for index in range(clients)]
        for changes, requests, slowest in pool.map(
            lambda seed: use_page(server.url, seed, start, seconds), seeds
        ):
            phase.changes += changes
            phase.requests += requests
            phase.slowest = max(phase.slowest, slowest)
    is_over.set()
    phase.cores = process.cpu_percent() / 100
    left = time.monotonic()
    phase.long_run_gain = long_run_progress(server.url) - progress
    wait_until(lambda: "Page" not in dict(jobs_on(server.url)), "the queue to empty")
    phase.recovery_seconds = time.monotonic() - left
    return phase


def print_table(phases):
    def times(answer):
        def text(phase):
            both = (phase.percentile(answer, percent) for percent in (50, 95))
            return " / ".join("none" if one == math.inf else f"{one:.2f} s" for one in both)

        return text

    def share(test):
        return lambda phase: f"{np.mean([test(change) for change in phase.changes]):.0%}"

    rows = {
        "Changes / requests": lambda phase: f"{len(phase.changes)} / {phase.requests}",
        "Failed or hung": lambda phase: len(phase.failures),
        "Slowest request": lambda phase: f"{phase.slowest:.1f} s",
        "Theory, median / 95%": times("theory"),
        "First points, median / 95%": times("points"),
        "Had points before the next change": share(lambda change: change.points < math.inf),
        "Finished before the next change": share(lambda change: change.is_done),
        "Told that the server is busy": share(lambda change: change.was_refused),
        "Queue empty after the tabs close": lambda phase: f"{phase.recovery_seconds:.0f} s",
        "Long run advanced by": lambda phase: f"{phase.long_run_gain:.2%}",
        "Peak memory": lambda phase: f"{max(phase.megabytes):.0f} MB",
        "Memory, middle to last third": lambda phase: f"{phase.growth:+.0f} MB",
        "Server's CPU use": lambda phase: f"{phase.cores:.2f} of {available_processors()} cores",
    }
    print("| |", " | ".join(phase.name for phase in phases), "|")
    print("|---" * (1 + len(phases)) + "|")
    for label, cell in rows.items():
        print(f"| {label} |", " | ".join(str(cell(phase)) for phase in phases), "|")


def missed_targets(phases):
    lesson, *others = phases
    for phase in phases:
        if phase.failures:
            yield f"{phase.name}: failures, such as {phase.failures[0]}"
        if max(phase.megabytes) >= TARGET_MEGABYTES:
            yield f"{phase.name}: memory over {TARGET_MEGABYTES} MB"
        if phase.long_run_gain <= 0:
            yield f"{phase.name}: the long run did not advance"
    for phase in (lesson, *others[1:]):
        if phase.percentile("points", 95) > TARGET_SECONDS:
            yield f"{phase.name}: first points later than {TARGET_SECONDS} s"
    if lesson.growth > FLAT_MEGABYTES:
        yield f"{lesson.name}: memory grew by over {FLAT_MEGABYTES} MB"


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for flag, default, low, high, meaning in (
        ("--clients", 30, 1, 1000, "clients in the class"),
        ("--seconds", 180, 5, 1800, "length of the class"),
        ("--crowd", 300, 0, 1000, "clients in the crowd; 0 leaves out the crowd and the recovery"),
        ("--crowd-seconds", 30, 5, 600, "length of the crowd's visit, and of the recovery"),
    ):

        def bounded(text, low=low, high=high):
            if not text.isdecimal() or not low <= int(text) <= high:
                raise argparse.ArgumentTypeError(f"must be a whole number from {low} to {high}")
            return int(text)

        parser.add_argument(flag, type=bounded, default=default, help=f"{meaning} ({default})")
    return parser.parse_args()


def main():
    args = parse_arguments()
    plan = [("Class", args.clients, args.seconds)]
    if args.crowd:
        plan += [("Crowd", args.crowd, args.crowd_seconds)]
        plan += [("Class again", args.clients, args.crowd_seconds)]
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        phases = [run_phase(server, *step) for step in plan]
        log = server.log.read_text(encoding="utf-8")
    print_table(phases)
    missed = list(missed_targets(phases))
    if " ERROR " in log:
        missed.append(f"the server logged an error:\n{log}")
    print("\n" + ("\n".join(f"Missed. {miss}" for miss in missed) or "Every target is met."))
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
