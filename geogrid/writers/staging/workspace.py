"""Hidden working folders, and the sweep of those that a killed run left behind."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_PREFIX = ".geogrid-"
_LOCK = "lock"


class Workspace:
    """A hidden folder in `parent`, locked for as long as this process uses it."""

    def __init__(self, parent: Path) -> None:
        _sweep(parent)
        self.root = _new_folder(parent, _PREFIX)
        try:
            self._lock = (self.root / _LOCK).open("wb", buffering=0)
        except OSError:
            self.root.rmdir()
            raise
        # Marked only once locked, so that no sweep takes a folder that is just being set up.
        with suppress(OSError):
            _lock(self._lock)
            self._lock.truncate(1)

    def folder(self) -> Path:
        """A new empty folder inside."""
        return _new_folder(self.root, "")

    def remove(self) -> None:
        self._lock.close()
        _remove(self.root)


def _remove(root: Path) -> None:
    """Windows cannot delete an open file. The lock then stays too, so that a later run sweeps."""
    with suppress(OSError):
        for folder in root.iterdir():
            if folder.name != _LOCK:
                shutil.rmtree(folder, ignore_errors=True)
        if all(entry.name == _LOCK for entry in root.iterdir()):
            shutil.rmtree(root, ignore_errors=True)


def _new_folder(parent: Path, prefix: str) -> Path:
    """Not mkdtemp: on Windows its owner-only access list stays with the files that move out."""
    folder = parent / f"{prefix}{os.urandom(5).hex()}"
    folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
    return folder


def _sweep(parent: Path) -> None:
    """The system frees a lock when its process dies, so a free lock marks a leftover."""
    for mark in parent.glob(f"{_PREFIX}*/{_LOCK}"):
        with suppress(OSError):
            if mark.stat().st_size:
                with mark.open("r+b") as file:
                    _lock(file)
                _remove(mark.parent)


def _lock(file: BinaryIO) -> None:
    """Raises OSError where another holds the lock."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
