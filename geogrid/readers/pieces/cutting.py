"""Cutting a text table or a point cloud into small files of the same kind."""

import copy
from collections.abc import Generator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geogrid.core import limits
from geogrid.core.errors import InputError
from geogrid.options.reading import ReadOptions
from geogrid.readers.formats.catalog import has_own_reader
from geogrid.readers.formats.unpack import Input
from geogrid.readers.text.bulk import count_lines

PIECE_BYTES = 32_000_000
_PROBES, _PROBE_BYTES = 32, 8192
_GROUND = 2


class Cut(NamedTuple):
    """A piece that now stands in the working file."""

    shift: int
    """What to add to a row's number in it to get its number in the whole."""
    done: float
    """The share of the whole that has been cut."""
    passed_over: int = 0
    """Returns that were not written, as none of them is ground."""


def estimated_rows(path: Path) -> int | None:
    """About how many rows a file has; None unless it is one that can be cut."""
    try:
        if not path.is_file():
            return None
        file, size = Input(path, path.name), path.stat().st_size
        head = file.head()
        if head.startswith(b"LASF"):
            return _declared_returns(path)
        if b"\n" not in head or b"\0" in head or has_own_reader(file):
            return None
        with path.open("rb") as stream:
            probes = []
            for number in range(_PROBES):
                stream.seek(size * number // _PROBES)
                probes.append(stream.read(_PROBE_BYTES))
    except OSError:
        return None
    return size * sum(probe.count(b"\n") for probe in probes) // sum(map(len, probes))


def _declared_returns(path: Path) -> int | None:
    try:
        import laspy

        with laspy.open(path) as reader:
            return int(reader.header.point_count)
    except Exception:
        # The ordinary reader says what is wrong.
        return None


class Cutter:
    """Writes one piece of `path` after another to `piece`."""

    def __init__(self, path: Path, piece: Path, options: ReadOptions) -> None:
        self._path, self._piece, self._options = path, piece, options
        self.heading = 0
        """How many lines stand above the first row. The reader of the first piece sets it."""

    def cuts(self) -> Generator[Cut]:
        is_cloud = Input(self._path, "").head().startswith(b"LASF")
        if not is_cloud:
            yield from self._of_text()
            return
        import laspy

        try:
            yield from self._of_cloud()
        except (laspy.LaspyException, RuntimeError, ValueError) as error:
            raise InputError(
                f"{self._path.name}: cannot be read as LAS or LAZ ({error}). Copy it again."
            ) from None

    def _of_text(self) -> Generator[Cut]:
        size, heading, lines = self._path.stat().st_size, b"", 0
        with self._path.open("rb") as stream:
            while body := stream.read(PIECE_BYTES):
                body += stream.readline(limits.MAX_LINE_BYTES + 1)
                # A last few lines may be only a footer, which is no table by itself.
                if size - stream.tell() < PIECE_BYTES // 4:
                    body += stream.read()
                with self._piece.open("wb") as piece:
                    piece.writelines((heading, body))
                yield Cut(lines - heading.count(b"\n"), stream.tell() / size)
                if not lines:
                    with self._path.open("rb") as top:
                        heading = b"".join(islice(top, self.heading))
                lines += count_lines(body)

    def _of_cloud(self) -> Generator[Cut]:
        import laspy

        def has_ground(chunk: laspy.ScaleAwarePointRecord) -> bool:
            withheld = np.asarray(chunk.withheld, dtype=bool)
            return bool(((np.asarray(chunk.classification) == _GROUND) & ~withheld).any())

        with laspy.open(self._path) as reader:
            total, start = reader.header.point_count, 0
            step = PIECE_BYTES // reader.header.point_format.size
            # By itself, a piece that is all roofs would be taken for an unclassified cloud.
            ground_only = "classification" not in (self._options.where or "").lower() and any(
                map(has_ground, reader.chunk_iterator(step))
            )
            reader.seek(0)
            for chunk in reader.chunk_iterator(step):
                is_wanted = not ground_only or has_ground(chunk)
                if is_wanted:
                    with self._piece.open("wb") as piece:
                        cloud = laspy.LasData(copy.deepcopy(reader.header), chunk)
                        cloud.write(piece, do_compress=False)
                yield Cut(start, (start + len(chunk)) / total, 0 if is_wanted else len(chunk))
                start += len(chunk)
            if start < total:
                raise laspy.LaspyException(f"it holds {start:,} points and declares {total:,}")
