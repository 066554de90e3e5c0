"""Time `bundledash reproduce` from an empty cache, and again from the cache that it has filled.

Run `python benchmarks/reproduce.py`. Other arguments, such as `--scale 0.1`, go to the command.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

MUST_SECONDS, AIM_SECONDS = 180, 60


def measure(arguments: list[str], environment: dict[str, str]) -> tuple[float, float, float]:
    """Seconds on the clock and of CPU time, and the peak memory in MB."""
    command = [sys.executable, "-m", "bundledash", *arguments]
    started, cpu, memory = time.perf_counter(), 0.0, 0
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=log)
        while process.poll() is None:
            try:
                cpu = sum(process.cpu_times()[:2])
                memory = max(memory, process.memory_info().rss)
            except psutil.NoSuchProcess:
                break
            time.sleep(0.05)
        if process.wait():
            log.seek(0)
            sys.exit(log.read().decode())
    return time.perf_counter() - started, cpu, memory / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", default="2")
    args, more = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        environment = os.environ | {"BUNDLEDASH_DATA_DIR": str(folder / "data")}
        command = ["reproduce", "--output", str(folder / "out"), "--workers", args.workers, *more]
        # Kernels compile once for an installation, so that is timed apart.
        kernels = ["--trajectories", "2", "--duration", "1", "--no-cache"]
        steps = {
            "load or compile the curve kernel": ["curve", "--forces", "1", *kernels],
            "load or compile the trap kernel": ["trap", *kernels],
            "reproduce, cold cache": command,
            "reproduce, warm cache": command,
        }
        print(f"{args.workers} workers; cold: at most {MUST_SECONDS} s, aim {AIM_SECONDS} s")
        print(f"{'':34}{'clock (s)':>10}{'CPU (s)':>10}{'peak (MB)':>11}")
        for name, arguments in steps.items():
            clock, cpu, memory = measure(arguments, environment)
            print(f"{name:34}{clock:10.1f}{cpu:10.1f}{memory:11.0f}", flush=True)


if __name__ == "__main__":
    main()
