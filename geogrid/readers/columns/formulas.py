"""Arithmetic on named columns or rasters, as in --z "KB - Top_A"."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.errors import InputError
from geogrid.readers.columns import names
from geogrid.readers.table import Table

_FUNCTIONS: dict[str, np.ufunc] = {
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
}
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, **_FUNCTIONS}
_CALL = re.compile(rf"({'|'.join(_FUNCTIONS)})\(", re.IGNORECASE)
_SIGNS = str.maketrans("−–×÷", "--*/")
_QUOTED = re.compile(r'"([^"]+)"|\'([^\']+)\'|\[([^\]]+)\]|`([^`]+)`')
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_ARITHMETIC = re.compile(r"[+*/]|(?<!\w)-|-(?!\w)")
_LONGEST = 300


@dataclass(frozen=True)
class Formula:
    """Steps in postfix order: a column's index (int), a number (float) or an operator."""

    text: str
    steps: tuple[int | float | str, ...]

    @property
    def columns(self) -> list[int]:
        return list(dict.fromkeys(step for step in self.steps if isinstance(step, int)))

    @property
    def only_adds(self) -> bool:
        """Whether the result is in the unit of the operands."""
        return {s for s in self.steps if isinstance(s, str)} <= {"+", "-", "min", "max", "abs"}

    def evaluate(self, columns: Mapping[int, Floats]) -> Floats:
        """NaN where an operand is, and wherever a step has no result, as in dividing by zero."""
        stack: list[Floats] = []
        with np.errstate(all="ignore"):
            for step in self.steps:
                if isinstance(step, str):
                    operation = _OPERATIONS[step]
                    result = operation(*reversed([stack.pop() for _ in range(operation.nin)]))
                    stack.append(np.where(np.isfinite(result), result, np.nan))
                else:
                    stack.append(columns[step] if isinstance(step, int) else np.array(step))
        return stack[0]


def find_formula(table: Table, typed: str) -> Formula | None:
    """The formula that `typed` spells; None where it is better taken for one column's name."""
    titles = table.titles
    text = typed.strip().translate(_SIGNS)
    if any(names.same_name(typed, title, loosely=False) for title in titles):
        return None
    if not re.search(r"[-+*/]", text) and not _CALL.match(text):
        return None

    def error(problem: str) -> InputError:
        return table.error(f"cannot work out --z {problem}")

    try:
        return parse_formula(typed, titles, "column", error, table.roles)
    except InputError:
        # 'top-a' and 'As (mg/kg)' may still be loose spellings of a name; 'Top - (KBB)' may not.
        signs = set(_ARITHMETIC.findall(re.sub(r"(?<=\w) *\([^()]*\)", "", text)))
        loose = [title for title in titles if names.same_name(typed, title, loosely=True)]
        if not signs or any(signs <= set(title) for title in loose):
            return None
        raise


def parse_formula(
    typed: str,
    titles: Sequence[str],
    noun: str,
    error: Callable[[str], Exception],
    roles: Mapping[str, int] | None = None,
) -> Formula:
    """A formula over `titles`, each a `noun` such as 'raster'. `error` words what is wrong."""
    parser = _Parser(typed.strip().translate(_SIGNS), titles, noun, error, roles or {})
    return Formula(typed.strip(), parser.parse())


@dataclass
class _Parser:
    """Recursive descent. Names may hold spaces and signs, so the titles decide where one ends."""

    text: str
    titles: Sequence[str]
    noun: str
    error: Callable[[str], Exception]
    roles: Mapping[str, int]
    at: int = 0
    steps: list[int | float | str] = field(default_factory=list)

    def parse(self) -> tuple[int | float | str, ...]:
        if len(self.text) > _LONGEST:
            raise self._error(f"it is longer than {_LONGEST} characters")
        self._sum()
        if rest := self.text[self.at :].strip():
            raise self._error(f"{rest!r} was not expected")
        if not any(isinstance(step, int) for step in self.steps):
            raise self._error(
                f"it names no {self.noun} (one with no name is written '{self.noun} 3')"
            )
        return tuple(self.steps)

    def _sum(self) -> None:
        self._product()
        while sign := self._take("+-"):
            self._product()
            self.steps.append(sign)

    def _product(self) -> None:
        self._factor()
        while sign := self._take("*/"):
            self._factor()
            self.steps.append(sign)

    def _factor(self) -> None:
        if sign := self._take("+-"):
            self.steps.append(0.0)
            self._factor()
            self.steps.append(sign)
        elif self._take("("):
            self._sum()
            if not self._take(")"):
                raise self._error("a bracket is not closed")
        elif function := self._function():
            self._sum()
            if _FUNCTIONS[function].nin == 1:
                self.steps.append(function)
            elif not self.text[self.at :].startswith(","):
                raise self._error(f"{function} needs two values or more, with commas between")
            while _FUNCTIONS[function].nin == 2 and self._take(","):
                self._sum()
                self.steps.append(function)
            if not self._take(")"):
                raise self._error(f"the bracket after {function} is not closed")
        else:
            self.steps.append(self._operand())

    def _function(self) -> str:
        """Takes a function's name and its bracket, unless they start a title such as 'Max(m)'."""
        rest = self.text[self.at :].casefold()
        titles = (title.casefold() for title in self.titles if _CALL.match(title))
        if not (call := _CALL.match(rest)) or rest.startswith(tuple(titles)):
            return ""
        self.at += call.end()
        return call[1]

    def _take(self, signs: str) -> str:
        self.at = len(self.text) - len(self.text[self.at :].lstrip())
        sign = self.text[self.at : self.at + 1]
        if not sign or sign not in signs:
            return ""
        self.at += 1
        return sign

    def _operand(self) -> int | float:
        rest = self.text[self.at :]
        if quoted := _QUOTED.match(rest):
            spans = {quoted.end(): "".join(quoted.groups(""))}
        else:
            ends = [end.start() for end in re.finditer(r"[-+*/),]|$", rest) if end.start()]
            spans = {
                e: rest[:e].strip() for e in ends if rest.count("(", 0, e) == rest.count(")", 0, e)
            }
        for end, name in reversed(spans.items()):
            if (index := self._column(name, loosely=False)) is not None:
                self.at += end
                return index
        for end, name in spans.items():
            if not quoted and _NUMBER.fullmatch(name):
                self.at += end
                return float(name)
            whole = quoted or not _ARITHMETIC.search(re.sub(r"(?<=\w) *\([^()]*\)", "", name))
            if whole and (index := self._column(name, loosely=True)) is not None:
                self.at += end
                return index
        if not spans:
            raise self._error(f"a {self.noun} or a number is missing")
        name = next(iter(spans.values()))
        close = difflib.get_close_matches(name, self.titles, n=1)
        raise self._error(
            f"there is no {self.noun} {name!r}" + (f" (is it {close[0]}?)" if close else "")
        )

    def _column(self, name: str, *, loosely: bool) -> int | None:
        titles = [title.translate(_SIGNS) for title in self.titles]
        found = [i for i, title in enumerate(titles) if title == name]
        found = found or [
            i for i, t in enumerate(titles) if names.same_name(name, t, loosely=loosely)
        ]
        if len(found) > 1:
            raise self._error(f"several {self.noun}s are called {name!r}")
        if found:
            return found[0]
        number = re.fullmatch(rf"{self.noun} (\d{{1,4}})", name.lower())
        if number and 1 <= int(number[1]) <= len(titles):
            return int(number[1]) - 1
        return self.roles.get(name.lower()) if loosely else None

    def _error(self, cause: str) -> Exception:
        return self.error(
            f'"{self.text[:_LONGEST]}": {cause}. Join numbers and {self.noun}s '
            f"({', '.join(self.titles)}) with + - * / and brackets, or {', '.join(_FUNCTIONS)}."
        )
