"""Points a piece at a time. The first piece of a file settles its columns and its CRS."""

from __future__ import annotations

import re
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.errors import InputError
from geogrid.core.notices import reworded
from geogrid.core.points import Points, Source
from geogrid.options.reading import ReadOptions
from geogrid.readers.columns.locating import locate
from geogrid.readers.formats.catalog import read_table
from geogrid.readers.joining import join
from geogrid.readers.pieces.cutting import Cut, Cutter
from geogrid.readers.points import Located, located, points_of
from geogrid.readers.quantities import find_quantity
from geogrid.readers.table import NoRows, Table
from geogrid.readers.where import apply_where

if TYPE_CHECKING:
    from pyproj import CRS

_ROW = re.compile(r"\b(row|line) (\d[\d,]*\d|\d)\b")
_COUNT = re.compile(r"(?<=: )\d{1,3}(?:,\d{3})*(?=\)|[.,] |\.$)")


class PointPieces:
    """The points of several files, all in one CRS. `folder` is for working files."""

    def __init__(self, paths: Sequence[Path], options: ReadOptions, folder: Path) -> None:
        self._files = [_File(path, options, folder) for path in paths]
        self.crs: CRS | None = None

    def __iter__(self) -> Iterator[tuple[Points, float]]:
        """Each piece, with the share of all that has been read."""
        first_file = None
        for number, file in enumerate(self._files):
            for count, (points, done) in enumerate(file.pieces()):
                self.crs = self.crs or points.crs
                first_file = first_file or file
                if file is not first_file and not count:
                    # Files that cannot be joined are refused before they are read to the end.
                    join([earlier.summary() for earlier in (first_file, file)], self.crs)
                points = join([points], self.crs)
                points.files = np.full(len(points), number)
                yield points, (number + done) / len(self._files)
        if first_file is None:
            raise self._files[0].make_error()

    def source(self) -> Source:
        """The record of all that has been read."""
        return join([file.summary() for file in self._files], self.crs).source


class _File:
    def __init__(self, path: Path, options: ReadOptions, folder: Path) -> None:
        self._path, self._options, self._piece = path, options, folder / path.name
        self._cutter = Cutter(path, self._piece, options)
        self._site: Located | None = None
        self._dropped: Counter[str] = Counter()
        self._guesses, self._warnings = _Remarks(), _Remarks()
        self.first: Points | None = None

    def make_error(self) -> NoRows:
        return NoRows(self._path.name, dict(self._dropped))

    def summary(self) -> Points | NoRows:
        """One point, with the record of the whole file; `NoRows` if the file has no point."""
        if self.first is None:
            return self.make_error()
        source = replace(
            self.first.source,
            dropped=dict(self._dropped),
            guesses=self._guesses.texts(),
            warnings=self._warnings.texts(),
        )
        return self.first.replace(source=source)

    def pieces(self) -> Iterator[tuple[Points, float]]:
        projection = self._path.with_suffix(".prj")
        if projection.is_file() and not any(
            self._path.with_suffix(owner).exists() for owner in (".shp", ".SHP")
        ):
            shutil.copyfile(projection, self._piece.with_suffix(".prj"))
        with closing(self._cutter.cuts()) as cuts:
            for cut in cuts:
                if cut.passed_over:
                    self._dropped["are not ground returns"] += cut.passed_over
                elif (points := self._read(cut)) is not None:
                    yield points, cut.done
        # It holds the first piece, and there may be hundreds of files.
        self._site = None
        self._piece.unlink(missing_ok=True)
        self._piece.with_suffix(".prj").unlink(missing_ok=True)

    def _read(self, cut: Cut) -> Points | None:
        def renumbered(text: str) -> str:
            def shifted(match: re.Match[str]) -> str:
                row = int(match[2].replace(",", ""))
                return f"{match[1]} {row + cut.shift}" if row > self._cutter.heading else match[0]

            return reworded(text, _ROW.sub(shifted, text))

        try:
            table = read_table(self._piece, self._options, filtered=False)
            if self._site is None and len(table) and not cut.shift:
                self._cutter.heading = int(table.rows[0]) - 1
            table = apply_where(table, self._options)
            points = self._points(table)
        except NoRows as nothing:
            points = None
            self._dropped.update(nothing.dropped)
        except InputError as error:
            raise InputError(renumbered(str(error))) from None
        self._guesses.add([renumbered(text) for text in table.guesses])
        self._warnings.add([renumbered(text) for text in table.warnings])
        if points is None:
            return None
        if points.censored is not None or points.at_least is not None:
            raise table.error(
                "has non-detects or other bounds, which cannot be estimated in a file that is read "
                "in pieces. Give --non-detects half, limit or drop."
            )
        self._dropped.update(points.source.dropped)
        points.rows = points.rows.astype(np.int64) + cut.shift
        if self.first is None:
            self.first = points.take(np.arange(1))
        # A piece in which every number is like 1,234 follows those that left no doubt.
        for words, mark in (("as decimal marks.", "comma"), ("as thousands separators.", "point")):
            if self._options.decimal == "auto" and any(g.endswith(words) for g in table.guesses):
                self._options = replace(self._options, decimal=mark)
        return points

    def _points(self, table: Table) -> Points:
        options, site = self._options, self._site
        if site is None:
            site = located(table, options, [find_quantity(table, options.z)] if options.z else [])
            self._site = site
        elif table.names != site.table.names:
            raise table.error(
                f"has other columns from about row {table.rows[0]} on than at its top. "
                "Give the tables as separate files."
            )
        else:
            x, y, _ = locate(table, site.roles["x"], site.roles["y"], options)
            table.leave_out("have no coordinates", ~(np.isfinite(x) & np.isfinite(y)))
            table.units = site.table.units | table.units
            site = site._replace(table=table, x=x, y=y)
        roles = {role: site.roles[role] for role in "xy"}
        return points_of(site._replace(roles=roles, texts={}), options, one_surface=True)


class _Remarks:
    """Each remark once, as the first piece put it, with its count summed over all pieces."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}
        self._counts: Counter[str] = Counter()

    def add(self, texts: list[str]) -> None:
        for text in dict.fromkeys(texts):
            if count := _COUNT.search(text):
                key = text[: count.start()]
                self._counts[key] += int(count[0].replace(",", ""))
            else:
                key = re.sub(r"[\d,.]+", "", text)
            self._texts.setdefault(key, text)

    def texts(self) -> tuple[str, ...]:
        return tuple(
            reworded(text, _COUNT.sub(f"{self._counts[key]:,}", text, count=1))
            for key, text in self._texts.items()
        )
