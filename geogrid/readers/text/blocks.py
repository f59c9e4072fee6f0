"""A listing whose blocks have headings of their own, of which only some are of coordinates."""

import re
from collections import Counter
from typing import NamedTuple

from geogrid.readers.columns import names, vocabulary
from geogrid.readers.text.cells import read_number
from geogrid.readers.text.splitting import is_comment


class _Run(NamedTuple):
    """A line of names, and the rows of numbers under it. Lines are counted from 0."""

    heading: int
    names: tuple[str, ...]
    rows: list[int]
    sizes: list[float]
    """The largest number in each row."""

    @property
    def axes(self) -> tuple[str, ...]:
        """The names from the first coordinate to the value; none where there are no coordinates."""
        at = [i for i, axis in enumerate(map(names.axis_of, self.names)) if axis and axis.exact]
        both = names.names_both_axes([self.names[i] for i in at])
        return self.names[at[0] : at[-1] + 2] if both else ()


def without_other_blocks(data: bytes, head: list[str]) -> tuple[bytes, int, str]:
    """The text as one table of coordinates; how many other rows went; and one of their headings.

    Lines are emptied rather than removed, so that rows keep their numbers.
    """
    if sum(map(_is_heading, head)) < 2 or not _others(_runs(head)):
        return data, 0, ""
    lines = data.decode().split("\n")
    runs = _runs(lines)
    if not (others := _others(runs)):
        return data, 0, ""
    foreign = {run.heading for run in others}
    own = [run for run in runs if run.heading not in foreign]
    # The heading that most rows stand under names the columns. One in another order stays, to be
    # refused as a second table.
    counts = Counter(run.names for run in own if run.axes for _ in run.rows)
    main = next(run for run in own if run.names == counts.most_common(1)[0][0])
    own = own[next(i for i, run in enumerate(own) if run.axes) :]
    kept = {row: lines[row] for run in own for row in run.rows}
    kept |= {run.heading: lines[run.heading] for run in own if run.axes not in ((), main.axes)}
    if own[0].heading in kept:
        kept[main.heading] = lines[main.heading]
    else:
        kept[own[0].heading] = lines[main.heading]
    text = "\n".join(kept.get(number, "") for number in range(len(lines)))
    return text.encode(), sum(len(run.rows) for run in others), " ".join(others[0].names)


def _others(runs: list[_Run]) -> list[_Run]:
    """The blocks whose columns have another meaning, or another size, than those of coordinates.

    Any other line of words among the rows is only a note.
    """
    first = next((run for run in runs if run.axes), None)
    if first is None:
        return []
    return [
        run
        for run in runs
        if not run.axes
        and (
            len(vocabulary.OBSERVATIONS.intersection(names.words(" ".join(run.names)))) > 2
            or (run.heading > first.heading and max(run.sizes) < min(first.sizes) / 20)
        )
    ]


def _runs(lines: list[str]) -> list[_Run]:
    runs: list[_Run] = []
    heading = None
    for number, line in enumerate(lines):
        cells = [] if is_comment(line) else _cells(line)
        if len(cells) < 3:
            continue
        if _is_heading(line):
            # A row of units belongs to the heading above it.
            if not all(map(names.is_unit, cells[1:])):
                heading = _Run(number, tuple(cells), [], [])
        elif len(numbers := list(filter(None, map(read_number, cells)))) > 1:
            if heading:
                runs.append(heading)
            heading = None
            if runs:
                runs[-1].rows.append(number)
                runs[-1].sizes.append(max(abs(n.point or n.comma or 0) for n in numbers))
    return runs


def _is_heading(line: str) -> bool:
    """Words, with none of the figures or the empty cells that a row would have."""
    return line.lstrip(' \t"')[:1].isalpha() and not re.search(r"\d\d|\b\d|([,;\t])\1+\w", line)


def _cells(line: str) -> list[str]:
    marks = r"[\s,]+" if line.count(",") > 1 and not re.search("[;\t]", line) else r"[\s;|]+"
    return re.split(marks, line.replace('"', "").strip())
