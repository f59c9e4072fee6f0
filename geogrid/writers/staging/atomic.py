"""The atomic write: outputs get their names only once all of them are complete."""

import errno
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath, PureWindowsPath
from types import TracebackType

from geogrid.core.errors import OutputError
from geogrid.writers.staging import geopackage, sidecars
from geogrid.writers.staging.workspace import Workspace

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_LONGEST_NAME = 255


@contextmanager
def writing(final: Path, *failures: type[Exception]) -> Iterator[None]:
    """Reports an OSError, or one of a library's `failures`, as an OutputError about `final`."""
    caught: tuple[type[Exception], ...] = (OSError, *failures)
    try:
        yield
    except caught as error:
        raise _explained(final, error) from error


def name_fault(path: PurePath) -> str | None:
    """Why the system would not make a file of this name, which it says late or not at all."""
    is_windows = isinstance(path, PureWindowsPath)
    for name in path.parts[bool(path.anchor) :]:
        if len(name if is_windows else os.fsencode(name)) > _LONGEST_NAME:
            return f"the name is too long, as the limit is {_LONGEST_NAME} letters"
        if is_windows and (sign := re.search(r'[<>:"|?*\0-\x1f]', name)):
            return f"Windows allows no {sign[0]!r} in a name"
        if is_windows and re.fullmatch(r"(?i)(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?", name):
            return f"Windows keeps the name {name} for a device"
    return None


def _explained(final: Path, error: BaseException) -> OutputError:
    code = error.errno if isinstance(error, OSError) else None
    cause = os.strerror(code) if code and code > 0 else str(error.__cause__ or error)
    if code in _NO_ROOM:
        remedy = "Free some space or write to another disk."
    elif isinstance(error, PermissionError):
        remedy = "Close it in other programs, or choose a folder that you may write to."
    elif code:
        remedy = "Choose another path."
    else:
        remedy = "Check that the disk has room."
    return OutputError(f"{final} cannot be written: {cause.rstrip('. ')}. {remedy}")


class Staging:
    """Hands out temporary paths, and moves what was written there into place on success.

    Each output is written under its own name in a hidden folder beside its destination, so that
    sidecar files (.prj, .dbf, world files) travel with it. On failure nothing changes.
    """

    def __init__(self, overwrite: bool = False) -> None:
        self.overwrite = overwrite
        self._staged: dict[Path, Path] = {}
        self._workspaces: dict[Path, Workspace] = {}
        self._created: list[Path] = []
        self.latest = Path()
        """The output last asked for, which a failure of a working file is told of."""

    def check(self, *outputs: Path, inputs: Iterable[Path] = ()) -> None:
        """Refuse outputs that clash with a file, an input or one another. Creates nothing."""
        sources = list(inputs)
        seen = set()
        for final in outputs:
            if fault := name_fault(final):
                raise OutputError(f"{final} cannot be written: {fault}. Choose another name.")
            with writing(final):
                target = _resolved(final)
                if target in seen:
                    raise _named_twice(final)
                seen.add(target)
                if final.exists() and any(s.exists() and final.samefile(s) for s in sources):
                    raise OutputError(f"{final} is also an input. Give the output another name.")
                self._refuse_existing(final)
                folder = next((p for p in target.parents if p.exists()), target.parent)
                if not folder.is_dir():
                    raise OutputError(f"{final}: {folder} is not a folder. Choose another path.")
                if not os.access(folder, os.W_OK | os.X_OK):
                    raise PermissionError(errno.EACCES, "")

    def path(self, final: Path) -> Path:
        """Where to write `final`. Refuses at once a file that exists or a folder that is closed."""
        self.latest = final
        with writing(final):
            target = _resolved(final)
            if target not in self._staged:
                self.check(final)
                self._staged[target] = self._workspace(target.parent).folder() / target.name
            elif self._staged[target].exists():
                raise _named_twice(final)
        return self._staged[target]

    def scratch(self, name: str) -> Path:
        """A path for a working file. On the outputs' disk, as the system's may be small."""
        parent = next(iter(self._workspaces), None) or Path(tempfile.gettempdir())
        with writing(parent / name):
            return self._workspace(parent).folder() / name

    def __enter__(self) -> Staging:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                self._commit()
            elif isinstance(error, OSError) and self._is_ours(error):
                raise _explained(self.latest, error) from error
        finally:
            self.discard()

    def discard(self) -> None:
        """Remove what is still staged, and the folders made for it. Safe from another thread."""
        for workspace in list(self._workspaces.values()):
            workspace.remove()
        for folder in reversed(self._created):
            with suppress(OSError):
                folder.rmdir()

    def _is_ours(self, error: OSError) -> bool:
        roots = tuple(str(workspace.root) for workspace in self._workspaces.values())
        return error.errno in _NO_ROOM or str(error.filename).startswith(roots)

    def _refuse_existing(self, final: Path) -> None:
        if not final.exists():
            return
        if not final.is_file():
            what = "a folder" if final.is_dir() else "not an ordinary file"
            raise OutputError(f"{final} is {what}. Give the name of a file to write.")
        if not self.overwrite:
            raise OutputError(f"{final} exists. Add --overwrite to replace it.")
        if final.suffix.lower() == ".gpkg":
            geopackage.refuse_to_lose(final)

    def _workspace(self, parent: Path) -> Workspace:
        if parent not in self._workspaces:
            self._created += [p for p in (*reversed(parent.parents), parent) if not p.exists()]
            # Twice, as a parallel job that fails removes the empty folder that it made.
            with suppress(FileNotFoundError):
                return self._open_workspace(parent)
            return self._open_workspace(parent)
        return self._workspaces[parent]

    def _open_workspace(self, parent: Path) -> Workspace:
        parent.mkdir(parents=True, exist_ok=True)
        self._workspaces[parent] = Workspace(parent)
        return self._workspaces[parent]

    def _changes(self) -> dict[Path, Path | None]:
        """Each path to change and its new file, None to remove it. Main files come last."""
        outputs = {final: file for final, file in self._staged.items() if file.exists()}
        changes: dict[Path, Path | None] = {}
        for final in outputs:
            changes |= dict.fromkeys(sidecars.stale(final, outputs))
        for final, staged in outputs.items():
            self._refuse_existing(final)
            for file in staged.parent.iterdir():
                target = final.with_name(file.name)
                if file == staged:
                    continue
                if sidecars.is_in_place(file, target, outputs):
                    changes.pop(target, None)
                else:
                    if target not in changes:
                        self._refuse_existing(target)
                    changes[target] = file
        return changes | outputs

    def _commit(self) -> None:
        with writing(self.latest):
            changes = self._changes()
        undo: list[tuple[Path, Path | None]] = []
        try:
            for target, file in changes.items():
                with writing(target):
                    kept = None
                    if target.exists():
                        kept = self._workspaces[target.parent].folder() / target.name
                    undo.append((target, kept))
                    _swap(target, file, kept)
        except BaseException:
            for target, kept in reversed(undo):
                with suppress(OSError):
                    if kept:
                        kept.replace(target)
                    else:
                        target.unlink()
            raise


def _swap(target: Path, file: Path | None, kept: Path | None) -> None:
    """Put `file` at `target`, and what was there at `kept`."""
    if kept:
        # On Windows this fails for a file that is open, a link to which could not be deleted.
        target.replace(target)
        try:
            # With a link the name is never vacant, even if the process is killed just here.
            kept.hardlink_to(target)
        except OSError:
            target.replace(kept)
    if file:
        file.replace(target)
    else:
        target.unlink(missing_ok=True)


def _resolved(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _named_twice(final: Path) -> OutputError:
    return OutputError(f"{final} is named for two outputs. Give each its own name.")
