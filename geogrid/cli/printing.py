"""Results on stdout; warnings and errors on stderr."""

import json
import os
import re
import shutil
import sys
import textwrap
import traceback
from collections.abc import Iterator, Sequence
from typing import Any

from geogrid.core.errors import GeogridError
from geogrid.core.notices import reworded
from geogrid.jobs.summary.outcome import Outcome, explain
from geogrid.options.console import ConsoleOptions

_HEADING_WIDTH = 9
_WIDEST_LINE = 120


def print_outcome(outcome: Outcome, console: ConsoleOptions) -> None:
    if os.environ.get("GEOGRID_FRONT_END") == "qgis":
        outcome = _for_qgis(outcome)
    if console.json:
        print(json.dumps(outcome.as_json()), flush=True)
    if console.verbose or not (console.quiet or console.json):
        for line in _summary(outcome):
            print(line, file=sys.stderr if console.json else sys.stdout, flush=True)
    for warning in outcome.warnings:
        print(f"Warning: {harmless(warning)}", file=sys.stderr)
    for error in outcome.errors:
        print(f"Error: {harmless(error)}", file=sys.stderr)


def print_error(error: Exception, console: ConsoleOptions) -> None:
    if console.verbose and not isinstance(error, GeogridError):
        traceback.print_exception(error)
    message = explain(error)
    print_outcome(Outcome(facts={"error": message}, errors=[message]), console)


def print_usage_error(error: Any, as_json: bool) -> int:
    """For what Typer refuses before a command runs. Gives the exit status."""
    if as_json:
        print(json.dumps(Outcome(facts={"error": error.format_message()}).as_json()), flush=True)
    error.show()
    return int(error.exit_code)


def _for_qgis(outcome: Outcome) -> Outcome:
    """The plugin shows these messages beside its dialog."""
    from geogrid.options.wording import in_terms
    from geogrid.qgis_plugin.describing import dialog_terms

    def worded(text: str) -> str:
        return reworded(text, in_terms(text, dialog_terms))

    return Outcome(
        {key: worded(fact) if key == "error" else fact for key, fact in outcome.facts.items()},
        [(heading, worded(text)) for heading, text in outcome.lines],
        outcome.table,
        outcome.outputs,
        list(map(worded, outcome.warnings)),
        list(map(worded, outcome.errors)),
    )


def harmless(text: str) -> str:
    """Names come from users' files, and must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def _summary(outcome: Outcome) -> Iterator[str]:
    # Piped output is left unwrapped, for grep.
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    yield from _table(outcome.table, width)
    named = {path: about for path, about in outcome.outputs.items() if about is not None}
    wrote = [f"{path} ({about})" if about else str(path) for path, about in named.items()]
    room = min(width, _WIDEST_LINE) - _HEADING_WIDTH
    if wrote and len(", ".join(wrote)) <= room:
        wrote = [", ".join(wrote)]
    lines = [*_in_columns(outcome.lines, room), *(("Wrote", text) for text in wrote)]
    if outcome.table and lines:
        yield ""
    previous = ""
    for heading, text in lines:
        yield _hanging(("" if heading == previous else heading).ljust(_HEADING_WIDTH), text, width)
        previous = heading


def _in_columns(lines: Sequence[tuple[str, str]], room: int) -> Iterator[tuple[str, str]]:
    """What follows a tab stands in a second column, or where there is no `room`, underneath."""
    parts = [(heading, *text.partition("\t")[::2]) for heading, text in lines]
    indent = max((len(left) + 3 for _, left, right in parts if right), default=0)
    fits = all(indent + len(right) <= room for *_, right in parts)
    for heading, left, right in parts:
        texts = [left.ljust(indent) + right] if fits else [left, right]
        yield from ((heading, text) for text in texts if text)


def _table(rows: Sequence[Sequence[str]], width: int) -> Iterator[str]:
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    for *cells, last in rows:
        yield _hanging("".join(map(str.ljust, cells, widths[:-1], strict=True)), last, width)


def _hanging(start: str, text: str, width: int) -> str:
    """`text` beside `start`, wrapped under itself."""
    room = max(width - len(start), 40)
    lines = textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False)
    return harmless(start + ("\n" + " " * len(start)).join(lines)).rstrip()
