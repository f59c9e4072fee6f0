"""The fast path for large, regular text tables, through Arrow's threaded parser."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.options.reading import ReadOptions
from geogrid.readers.table import Column, Table
from geogrid.readers.text.cells import BLANKS, read_non_detect
from geogrid.readers.text.ragged import Evened, cut_at_columns, evened
from geogrid.readers.text.rows import SLIPPED, TOTALS, set_aside
from geogrid.readers.text.splitting import COMMENT, SPACES, is_row, split

if TYPE_CHECKING:
    import pyarrow

_BLOCK = 1 << 22
_SAMPLE_ROWS = 2000
_NEWLINE, _SPACE = ord("\n"), ord(" ")
_NO_VALUE = [word for word in BLANKS if read_non_detect(word) is None]
_NULLS = sorted({form for word in _NO_VALUE for form in (word, word.upper(), word.title())})


class TextLayout(NamedTuple):
    """How the first rows of a text are laid out."""

    delimiter: str
    width: int
    is_ragged: bool = False
    has_gaps: bool = False
    """Whether fields are known only by their place on the line, as some are blank."""


@dataclass(kw_only=True)
class _BulkTable(Table):
    """Holds numbers in full and only a sample of the text, which is parsed again on demand."""

    parser: _ArrowParser
    sample_marks: set[str]
    """The decimal marks in the text of the columns that are held as numbers."""

    def column(self, index: int) -> Column:
        return self.texts(index) if isinstance(self.columns[index], list) else self.columns[index]

    def is_typed(self, index: int) -> bool:
        return index not in self.added or super().is_typed(index)

    def texts(self, index: int) -> list[str]:
        return super().texts(index) if self._is_stored(index) else self.parser.texts(index)

    @cached_property
    def decimal_marks(self) -> set[str]:
        return self.sample_marks | super().decimal_marks

    def take(self, rows: Ints) -> Table:
        return Table.take(replace(self, parser=self.parser.take(rows)), rows)

    def _take_column(self, index: int, rows: Ints) -> Column:
        if self._is_stored(index) or not isinstance(self.columns[index], list):
            return super()._take_column(index, rows)
        # `take` has already restricted the parser to `rows`.
        return self.parser.take(np.arange(min(len(rows), _SAMPLE_ROWS))).texts(index)

    def _is_stored(self, index: int) -> bool:
        """Whether `columns` holds all the text of a column, so that it needs no parsing."""
        column = self.columns[index]
        return index in self.added or (isinstance(column, list) and len(column) == len(self))

    def as_stored(self, index: int) -> list[str]:
        return self.texts(index)


def count_lines(data: bytes) -> int:
    letters = np.frombuffer(data, np.uint8)
    blocks = (letters[start : start + _BLOCK] for start in range(0, len(data), _BLOCK))
    return sum(int(np.count_nonzero(b == _NEWLINE)) for b in blocks) + (data[-1] != _NEWLINE)


def read_bulk(
    data: bytes,
    line_count: int,
    sample: Table,
    start: int,
    layout: TextLayout,
    options: ReadOptions,
) -> Table | None:
    """The whole table of which `sample` is the top; None where rows need reading one by one."""
    import pyarrow

    delimiter, width = layout.delimiter, len(sample.names)
    last_line = data[-10_000:].rstrip().rpartition(b"\n")[2].decode(errors="replace")
    if any(map(TOTALS.fullmatch, split(last_line, delimiter))) or len(sample.decimal_marks) > 1:
        return None
    # Arrow takes a quote that follows a space for an ordinary letter.
    if delimiter != SPACES and data.find(f'{delimiter} "'.encode(), 0, _BLOCK) >= 0:
        return None
    offset = 0
    for _ in range(start - 1):
        offset = data.index(b"\n", offset) + 1
    if any(data.find(mark, offset) >= 0 for mark in b"#!%>/`"):
        comments = re.compile(b"\n" + COMMENT.encode() + b".*")

        def unless_row(line: re.Match[bytes]) -> bytes:
            return line[0] if is_row(line[0][1:].decode(), delimiter, layout.width) else b"\n"

        if comments.search(data, max(offset - 1, 0)):
            data, offset = comments.sub(unless_row, b"\n" + data[offset:]), 1

    comma = options.decimal == "comma" or (
        options.decimal == "auto" and "comma" in sample.decimal_marks
    )
    numeric = [i for i in range(width) if i in sample.numeric or not sample.sample(i)]
    for text, mark in _even_texts(memoryview(data)[offset:], layout, sample):
        parser = _ArrowParser(text.body, width, mark, "," if comma else ".")
        if (parsed := parser.numbers(numeric)) is not None:
            break
    else:
        return None
    rows = np.arange(start, start + parsed.num_rows, dtype=np.int32)
    if parsed.num_rows != line_count - start + 1:
        rows = _filled_lines(text.body) + start
        if parsed.num_rows != len(rows):
            return None

    columns = list(sample.columns)
    for name in parsed.column_names:
        columns[int(name)] = _floats(parsed[name])
    del parsed
    pyarrow.default_memory_pool().release_unused()
    known = {field.name: getattr(sample, field.name) for field in fields(Table)}
    known |= {"columns": columns, "rows": rows, "unusable": {}, "warnings": []}
    table = _BulkTable(**known, parser=parser, sample_marks=sample.decimal_marks)
    if comma:
        table.guesses.append("Commas in numbers were read as decimal marks.")
    if text.faults:
        faults = {why: np.searchsorted(rows, at + start) for why, at in text.faults.items()}
        set_aside(table, faults, text.slipped_width)
    return table


def _even_texts(
    body: memoryview, layout: TextLayout, sample: Table
) -> Iterator[tuple[Evened, str]]:
    """Ways to give every row the same fields, with their delimiter, the cheapest first."""
    delimiter, width = layout.delimiter, len(sample.names)
    if not layout.has_gaps:
        spaced = _single_spaced(body) if delimiter == SPACES else body
        if not layout.is_ragged:
            yield Evened(spaced, {}, 0), delimiter
        even = evened(spaced, delimiter, width, sample.numeric)
        if even and not (delimiter == SPACES and len(even.faults[SLIPPED])):
            yield even, delimiter
            return
    if delimiter == SPACES and (cut := cut_at_columns(body, width)) is not None:
        yield Evened(cut, {}, 0), "\t"
    elif not layout.has_gaps and even:
        yield even, delimiter


@dataclass(frozen=True)
class _ArrowParser:
    body: memoryview
    width: int
    delimiter: str
    decimal: str
    rows: Ints | None = None
    """The indices of the rows that `texts` returns; None for all rows."""

    def take(self, rows: Ints) -> _ArrowParser:
        return replace(self, rows=rows if self.rows is None else self.rows[rows])

    def numbers(self, wanted: list[int]) -> pyarrow.Table | None:
        """Those of the wanted columns that hold nothing but plain numbers and blanks."""
        import pyarrow

        while wanted:
            try:
                return self._read(wanted, pyarrow.float64())
            except pyarrow.ArrowInvalid as error:
                culprit = re.match(r"In CSV column #(\d+)", str(error))
                if not culprit or int(culprit[1]) not in wanted:
                    return None
                wanted = [index for index in wanted if index != int(culprit[1])]
        return None

    def texts(self, index: int) -> list[str]:
        import pyarrow

        column = self._read([index], pyarrow.string())[0]
        if self.rows is not None:
            # `pyarrow.array` would import pandas.
            buffers = [None, pyarrow.py_buffer(self.rows.astype(np.int64))]
            column = column.take(
                pyarrow.Array.from_buffers(pyarrow.int64(), len(self.rows), buffers)
            )
        return [cell.strip() for cell in column.to_pylist()]

    def _read(self, wanted: list[int], kind: pyarrow.DataType) -> pyarrow.Table:
        import pyarrow.csv

        return pyarrow.csv.read_csv(
            pyarrow.BufferReader(pyarrow.py_buffer(self.body)),
            pyarrow.csv.ReadOptions(column_names=[str(i) for i in range(self.width)]),
            pyarrow.csv.ParseOptions(delimiter=self.delimiter),
            pyarrow.csv.ConvertOptions(
                include_columns=[str(i) for i in wanted],
                column_types={str(i): kind for i in wanted},
                null_values=_NULLS,
                decimal_point=self.decimal,
            ),
        )


def _floats(column: pyarrow.ChunkedArray) -> Floats:
    """Arrow's own `to_numpy` imports pandas, which takes longer than parsing a million rows."""
    values = np.empty(len(column))
    start = 0
    for chunk in column.chunks:
        if not len(chunk):
            continue
        valid, buffer = chunk.buffers()
        part = values[start : start + len(chunk)]
        part[:] = np.frombuffer(buffer, float, len(chunk), 8 * chunk.offset)
        if chunk.null_count:
            bits = np.unpackbits(np.frombuffer(valid, np.uint8), bitorder="little")
            part[bits[chunk.offset : chunk.offset + len(chunk)] == 0] = np.nan
        start += len(chunk)
    return values


def _single_spaced(body: memoryview) -> memoryview:
    """The text with one space between fields and none at either end of a line."""
    letters = np.frombuffer(body, np.uint8)
    out = np.empty(len(letters), np.uint8)
    start = size = 0
    while start < len(letters):
        block = letters[start : start + _BLOCK]
        if start + len(block) < len(letters):
            block = block[: bytes(block).rindex(b"\n") + 1]
        start += len(block)
        blank = (block == _SPACE) | (block == ord("\t"))
        gap = blank | (block == _NEWLINE)
        block = np.where(blank, np.uint8(_SPACE), block)[~(blank & np.append(True, gap[:-1]))]
        block = block[~((block == _SPACE) & np.append(block[1:] == _NEWLINE, True))]
        out[size : size + len(block)] = block
        size += len(block)
    return out[:size].data


def _filled_lines(body: memoryview) -> Ints:
    """The lines that are not empty, counted from 0."""
    ends = np.append(np.flatnonzero(np.frombuffer(body, np.uint8) == _NEWLINE), len(body))
    return np.flatnonzero(np.diff(ends, prepend=-1) > 1)
