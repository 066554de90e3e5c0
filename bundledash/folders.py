"""Where bundledash keeps its files, and how it writes them safely."""

import contextlib
import errno
import os
import secrets
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

DATA_DIR_VARIABLE = "BUNDLEDASH_DATA_DIR"


def data_folder(environment: Mapping[str, str] = os.environ) -> Path:
    """The chosen data folder, else the user's own, else a temporary one. Creates nothing."""
    if chosen := environment.get(DATA_DIR_VARIABLE, "").strip():
        with contextlib.suppress(RuntimeError):  # no home for "~" to stand for
            return Path(chosen).expanduser().absolute()
        return Path(chosen).absolute()
    with contextlib.suppress(RuntimeError, OSError):
        folder = _user_data_root(environment) / "bundledash"
        if _can_create(folder):
            return folder
    user = f"-{os.getuid()}" if hasattr(os, "getuid") else ""  # Windows' is already per user
    try:
        return Path(tempfile.gettempdir()) / f"bundledash{user}"
    except OSError:  # nothing is writable; whoever writes here will say so
        return Path(f"bundledash{user}").absolute()


def make_private(folder: Path) -> Path:
    """Create a folder that only this user can enter. Raises OSError if it is someone else's."""
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.mkdir(mode=0o700, exist_ok=True)
    if hasattr(os, "getuid"):
        status = folder.stat()
        if status.st_uid != os.getuid():
            raise PermissionError(errno.EACCES, "the folder belongs to another user", str(folder))
        if status.st_mode & 0o077:
            folder.chmod(status.st_mode & 0o700)
    return folder


def write_atomically(path: Path, content: bytes) -> None:
    """Write so that a reader, or a restart after a kill, sees all of `content` or none."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _user_data_root(environment: Mapping[str, str]) -> Path:
    if sys.platform == "win32":
        return Path(environment.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support"
    return Path(environment.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")


def _can_create(folder: Path) -> bool:
    existing = next((place for place in (folder, *folder.parents) if place.exists()), None)
    return existing is not None and existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)
