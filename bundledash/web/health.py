"""Warm the kernels in the background, and say at /healthz when the server can compute."""

import logging
import threading

from flask import Flask

from bundledash.analysis.curve import curve_study
from bundledash.analysis.trap import trap_study
from bundledash.model.bundle import Bundle
from bundledash.settings import Settings

logger = logging.getLogger(__name__)


def warm_up() -> None:
    """Compile every kernel, or load it from the disk."""
    bundle = Bundle(n_filaments=2)
    curve = curve_study(bundle, forces=[1], trajectories=2, burn_in=0, duration=1)
    for run in (*curve.runs, *trap_study(bundle, trajectories=2, duration=1).runs):
        next(run.chunks()).compute()


def add_health_check(server: Flask, settings: Settings, engine_ready: threading.Event) -> None:
    healthy = threading.Event()

    def prepare() -> None:
        try:
            warm_up()
            healthy.set()
            logger.info("Ready to compute.")
        except Exception:
            logger.exception("The kernels do not run on this machine.")
        finally:
            engine_ready.set()  # a job then fails with a message, and does not wait for ever

    def healthz() -> tuple[str, int, dict[str, str]]:
        headers = {"Content-Type": "text/plain", "Cache-Control": "no-store"}
        return ("ok\n", 200, headers) if healthy.is_set() else ("starting\n", 503, headers)

    for path in {"/healthz", f"{settings.path_prefix}healthz"}:
        server.add_url_rule(path, "healthz", healthz)
    threading.Thread(target=prepare, name="bundledash-warm-up", daemon=True).start()
