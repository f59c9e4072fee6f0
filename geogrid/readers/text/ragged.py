"""Even out a large table whose rows differ in length, so that the fast parser can take it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geogrid.core.arrays import Flags, Ints
from geogrid.readers.text.rows import NOTE, SLIPPED, fault_of
from geogrid.readers.text.splitting import SPACES, aligned_fields, split

Letters = NDArray[np.uint8]

# Small enough to stay in the processor's cache.
_BLOCK = 1 << 19
_NEWLINE, _SPACE, _QUOTE = b'\n "'
_EMPTY, _NUMBER, _WORD = range(3)
_KINDS = np.full(256, _WORD, np.uint8)
_KINDS[list(b"0123456789+-.")] = _NUMBER


class Evened(NamedTuple):
    """Text with one width for every row, in which the rows with a fault have been emptied."""

    body: memoryview
    faults: dict[str, Ints]
    """The lines, counted from 0, that have each fault."""
    slipped_width: int
    """The number of fields in the first row that slipped."""


def blocks_of(body: memoryview) -> Iterator[Letters]:
    """The text in pieces of whole lines, each of which ends in a line feed."""
    letters, start = np.frombuffer(body, np.uint8), 0
    while start < len(letters):
        stop = start + _BLOCK
        while stop < len(letters) and (end := bytes(body[stop : stop + 4096]).find(b"\n")) < 0:
            stop += 4096
        stop = stop + end + 1 if stop < len(letters) else len(letters)
        block, start = letters[start:stop], stop
        yield block if block[-1] == _NEWLINE else np.append(block, np.uint8(_NEWLINE))


def evened(body: memoryview, delimiter: str, width: int, numeric: list[int]) -> Evened | None:
    """Short rows padded and long ones cut. None where a quote is left open at a line's end."""
    text, first_line, slipped_width = bytearray(), 0, 0
    faults: dict[str, list[Ints]] = {NOTE: [], SLIPPED: []}
    for block in blocks_of(body):
        lines = _Lines.of(block, ord(delimiter))
        if lines is None:
            return None
        verdicts = lines.faults(delimiter, width, numeric)
        for reason, found in verdicts.items():
            faults[reason].append(found + first_line)
        if len(verdicts[SLIPPED]) and not slipped_width:
            slipped_width = int(lines.counts[verdicts[SLIPPED][0]])
        text += lines.evened(ord(delimiter), width, np.concatenate(list(verdicts.values()))).data
        first_line += len(lines.counts)
    every = {reason: np.concatenate(parts) for reason, parts in faults.items()}
    return Evened(memoryview(text), every, slipped_width)


class _Lines(NamedTuple):
    letters: Letters
    marks: Ints
    """Where each field ends, after a -1 for the start of the text."""
    first: Ints
    """For each line, the index in `marks` of the place just before it."""
    counts: Ints
    """Each line's number of fields; 0 for an empty one."""

    @classmethod
    def of(cls, letters: Letters, delimiter: int) -> _Lines | None:
        marks = np.flatnonzero((letters == delimiter) | (letters == _NEWLINE))
        quotes = np.flatnonzero(letters == _QUOTE)
        # An inch mark, as in 12" PIPE, opens nothing.
        if np.isin(letters[quotes - 1], (delimiter, _NEWLINE)).any():
            inside = np.searchsorted(quotes, marks) % 2 == 1
            if (letters[marks[inside]] == _NEWLINE).any():
                return None
            marks = marks[~inside]
        last = np.flatnonzero(letters[marks] == _NEWLINE) + 1
        marks, first = np.append(-1, marks), np.append(0, last[:-1])
        return cls(letters, marks, first, (last - first) * (marks[last] - marks[first] > 1))

    def faults(self, delimiter: str, width: int, numeric: list[int]) -> dict[str, Ints]:
        """Odd rows that look alike share the verdict on one of them."""
        odd = np.flatnonzero((self.counts != width) & (self.counts > 0))
        counts, first = self.counts[odd], self.first[odd]
        looks, doubtful = np.minimum(counts, width + 2), np.zeros(len(odd), dtype=bool)
        for index in sorted({0, *numeric, width - 1, width}):
            there = index < counts
            start = self.marks[first + index * there] + 1
            start += (self.letters[start] == _SPACE) & (delimiter != SPACES)
            letter = self.letters[start]
            filled = there & (letter != ord(delimiter)) & (letter != _NEWLINE)
            kinds = _KINDS[letter] * filled
            if index in numeric:
                doubtful |= kinds == _WORD
            if index >= width - 1:
                looks = looks * 3 + kinds
            if index == width:
                # 12B starts like a number, and more may follow an empty field.
                end = self.letters[self.marks[first + (index + 1) * there] - 1]
                looks = looks * 3 + _KINDS[end] * filled
                doubtful |= (
                    there & ~filled & (counts > width + 1) & self._ends_filled(odd, delimiter)
                )
        looks[doubtful] = -1 - np.arange(doubtful.sum())
        _, examples, alike = np.unique(looks, return_index=True, return_inverse=True)
        rows = (split(self._text(line), delimiter) for line in odd[examples])
        verdicts = [fault_of(row, width, numeric, delimiter) for row in rows]
        return {
            r: odd[np.array([v == r for v in verdicts], dtype=bool)[alike]] for r in (NOTE, SLIPPED)
        }

    def evened(self, delimiter: int, width: int, emptied: Ints) -> Letters:
        kept = np.minimum(self.counts, width)
        kept[emptied] = 0
        starts = self.marks[self.first] + 1
        lengths = np.maximum(self.marks[self.first + kept] - starts, 0)
        padding = (width - np.maximum(kept, 1)) * (self.counts > 0)
        letters = self.letters
        spare = np.diff(starts, append=len(letters)) - 1 - lengths
        ends = starts + lengths
        if spare.any():
            keep = np.ones(len(letters), dtype=bool)
            keep[_ranges(ends, spare)] = False
            letters, ends = letters[keep], ends - (np.cumsum(spare) - spare)
        return np.insert(letters, np.repeat(ends, padding), delimiter) if padding.any() else letters

    def _ends_filled(self, lines: Ints, delimiter: str) -> Flags:
        last = self.marks[self.first[lines] + self.counts[lines]] - 1
        return np.asarray(self.letters[last] != ord(delimiter))

    def _text(self, line: int) -> str:
        start, stop = self.marks[[self.first[line], self.first[line] + self.counts[line]]]
        return bytes(self.letters[start + 1 : stop]).decode()


def _ranges(starts: Ints, lengths: Ints) -> Ints:
    """Every index from each start, for its length."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def cut_at_columns(body: memoryview, width: int) -> memoryview | None:
    """Text laid out in `width` aligned columns, with tabs between them; None if it is not."""
    top = [line for line in bytes(body[:20_000]).decode(errors="replace").split("\n")[:-1] if line]
    if not top or aligned_fields(top) is None:
        return None
    pages, inked = [], np.zeros(0, dtype=bool)
    for block in blocks_of(body):
        lengths = np.diff(np.flatnonzero(block == _NEWLINE), prepend=-1) - 1
        if block.max() > 127 or lengths.max() * len(lengths) > 20 * len(block):
            return None
        page = np.full((len(lengths), lengths.max()), _SPACE, np.uint8)
        page[np.arange(page.shape[1], dtype=np.int32) < lengths[:, None]] = block[block != _NEWLINE]
        inked = np.pad(inked, (0, max(page.shape[1] - len(inked), 0)))
        inked[: page.shape[1]] |= page.max(axis=0, initial=0) > _SPACE
        pages.append((page, lengths > 0))
    edges = np.flatnonzero(np.diff(inked, prepend=False, append=False)).reshape(-1, 2)
    if len(edges) != width:
        return None
    text = bytearray()
    while pages:
        page, filled = pages.pop(0)
        wide = np.full((len(page), len(inked) + 1), _SPACE, np.uint8)
        wide[:, : page.shape[1]] = page
        keep = wide != _SPACE
        # Spaces inside a name stay; those that only align it go.
        keep[:, 1:-1] |= keep[:, :-2] & keep[:, 2:] & inked[1:]
        wide[:, edges[:-1, 1]], wide[:, -1] = ord("\t"), _NEWLINE
        keep[:, edges[:-1, 1]], keep[:, -1] = filled[:, None], True
        text += wide[keep].data
    return memoryview(text)
