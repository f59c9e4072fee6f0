"""Python objects in the place of files, so that one job serves the console and a notebook."""

import os
from pathlib import Path
from typing import Any


class InMemory(Path):
    """Stands where a job has a file to read, and holds a frame, an array or shapes instead.

    It is a path so that options can be tested and compared alike, whoever gave them.
    """

    content: Any
    title: str | None
    """The name that the caller gave it, such as its key in a dict of rasters."""

    def __reduce__(self) -> tuple[Any, ...]:
        return in_memory, (self.content, self.title)


def in_memory(value: Any, title: str | None = None) -> Path:
    held = InMemory("<memory>")
    held.content, held.title = value, title
    return held


def as_input(value: Any) -> Path:
    """A path as a Path, and any other object as `InMemory`."""
    if isinstance(value, Path):
        return value
    return Path(value) if isinstance(value, str | os.PathLike) else in_memory(value)


def content(value: Any) -> Any:
    """What to hand to a reader: the path, or the object that stands in its place."""
    if isinstance(value, tuple):
        return tuple(map(content, value))
    return value.content if isinstance(value, InMemory) else value


def paths_in(value: Any) -> list[Path]:
    """The files on disk that an option's value names."""
    if isinstance(value, InMemory):
        held = value.content if isinstance(value.content, list | tuple) else [value.content]
        return [Path(item) for item in held if isinstance(item, str | os.PathLike)]
    if isinstance(value, tuple):
        return [path for item in value for path in paths_in(item)]
    # 'faults.gpkg|layername=major' names a layer of a file.
    return [Path(str(value).partition("|layername=")[0])] if isinstance(value, Path) else []
