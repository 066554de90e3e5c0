"""Warnings that hold for a while: logged when they begin, and shown while they last."""

import logging
import math
import threading
import time

logger = logging.getLogger(__name__)


class Notices:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._expiry: dict[str, float] = {}

    def post(self, message: str, *, seconds: float = 60.0, detail: str = "") -> None:
        """Show `message` for `seconds` more. Paths belong in `detail`, which is only logged."""
        now = time.monotonic()
        with self._lock:
            is_new = self._expiry.get(message, -math.inf) <= now
            self._expiry[message] = now + seconds
        if is_new:
            logger.warning("%s", f"{message} ({detail})" if detail else message)

    def withdraw(self, message: str) -> None:
        with self._lock:
            self._expiry.pop(message, None)

    def current(self) -> tuple[str, ...]:
        now = time.monotonic()
        with self._lock:
            return tuple(message for message, expiry in self._expiry.items() if expiry > now)
