"""How many CPUs this process may use, and how a thread yields them to others."""

import contextlib
import ctypes
import math
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# Mild, since a starved thread that holds the GIL would hold up the very requests it yields to.
_NICENESS = 5


def available_processors(root: Path = Path("/")) -> int:
    """The CPUs of the affinity mask, or the container's quota rounded up if that is less."""
    if hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    else:
        count = os.cpu_count() or 1
    return max(1, math.ceil(min([count, *_quotas(root)])))


def lower_thread_priority() -> None:
    """Let other threads go before the calling one, where the platform allows."""
    with contextlib.suppress(OSError, AttributeError):
        if sys.platform == "linux":  # elsewhere niceness belongs to the whole process
            thread = threading.get_native_id()
            niceness = os.getpriority(os.PRIO_PROCESS, thread) + _NICENESS
            os.setpriority(os.PRIO_PROCESS, thread, niceness)
        elif sys.platform == "win32":
            this_thread, below_normal = ctypes.c_void_p(-2), -1
            ctypes.windll.kernel32.SetThreadPriority(this_thread, below_normal)


def _quotas(root: Path) -> Iterator[float]:
    for group in _control_groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # v2, v1
            with contextlib.suppress(OSError, ValueError):  # v2 spells no limit "max"
                text = " ".join((group / name).read_text() for name in names)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    yield quota / period


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of this process's control groups and of their ancestors, which limit it too."""
    groups = {PurePosixPath()}
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                groups.update([group, *group.parents])
    for mount in ("", "cpu", "cpu,cpuacct"):
        for group in groups:
            yield root / "sys/fs/cgroup" / mount / group
