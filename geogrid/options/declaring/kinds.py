"""The kinds of value an option can take. Each turns text or a Python value into a checked one.

`parse` raises ValueError with a phrase that completes "--flag VALUE: ...". It accepts its own
results, so that options can be copied and stored.
"""

import math
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from geogrid.options.declaring.memory import as_input


@dataclass(frozen=True)
class Text:
    metavar: str = "TEXT"

    def parse(self, value: Any) -> str:
        if self.metavar == "CRS" and hasattr(value, "to_wkt"):
            return value.to_wkt()
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError("give a piece of text")
        return str(value)


@dataclass(frozen=True)
class Switch:
    metavar: str = ""

    def parse(self, value: Any) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "yes", "1", "false", "no", "0"):
            raise ValueError("give true or false")
        return word in ("true", "yes", "1")


@dataclass(frozen=True)
class Choice:
    words: tuple[str, ...]

    @property
    def metavar(self) -> str:
        return "|".join(self.words) if len(self.words) < 5 else "NAME"

    def parse(self, value: Any) -> str:
        word = str(value).strip().lower()
        if word not in self.words:
            raise ValueError(f"choose one of {', '.join(self.words)}")
        return word


@dataclass(frozen=True)
class Number:
    """A finite number, or one of `words`."""

    metavar: str = "NUMBER"
    above: float | None = None
    least: float | None = None
    whole: bool = False
    words: tuple[str, ...] = ()

    def parse(self, value: Any) -> float | str:
        if isinstance(value, str) and value.strip().lower() in self.words:
            return value.strip().lower()
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except TypeError, ValueError:
            number = math.nan
        if (
            math.isfinite(number)
            and (self.above is None or number > self.above)
            and (self.least is None or number >= self.least)
            and (not self.whole or number.is_integer())
        ):
            return int(number) if self.whole else number
        wanted = "a whole number" if self.whole else "a number"
        wanted += "" if self.above is None else f" above {self.above:g}"
        wanted += "" if self.least is None else f" of {self.least:g} or more"
        raise ValueError("give " + " or ".join([*self.words, wanted]))


@dataclass(frozen=True)
class Numbers:
    """Several numbers. With `count` they are separate words on the command line, else 'a,b,c'."""

    item: Number
    metavar: str
    count: int | None = None

    def parse(self, value: Any) -> tuple[Any, ...]:
        if isinstance(value, str):
            value = re.split(r"[,;\s]+", value.strip())
        items = list(value) if isinstance(value, Iterable) else [value]
        # At the console, a number that is missing makes the next flag pass for one.
        has_flag = any(re.match(r"--?[a-zA-Z]", str(item)) for item in items)
        if not items or has_flag or len(items) != (self.count or len(items)):
            raise ValueError(f"give {self.count or 'the'} numbers, as {self.metavar}")
        return tuple(self.item.parse(item) for item in items)


@dataclass(frozen=True)
class File:
    """A path to read or to write, or one of `words`. In Python, an input may be an object."""

    role: Literal["input", "output"]
    metavar: str = "FILE"
    words: tuple[str, ...] = ()
    numbers: bool = False
    """Whether a number may stand in the file's place, such as a level for a surface."""

    def parse(self, value: Any) -> Path | str | float:
        if isinstance(value, str) and value in self.words:
            return value
        if self.numbers and isinstance(value, str | Real):
            try:
                float(value)
            except ValueError:
                pass
            else:
                return Number().parse(value)
        if isinstance(value, str | os.PathLike):
            is_usable = bool(str(value).strip())
        else:
            is_usable = self.role == "input" and not isinstance(value, Real)
        if not is_usable:
            raise ValueError("give " + " or ".join([*self.words, "a file's path"]))
        return as_input(value)


@dataclass(frozen=True)
class Custom:
    """Text with a grammar of its own. It has a `role` if the parser may give a file's path."""

    parser: Callable[[Any], Any]
    metavar: str
    role: Literal["input", "output"] | None = None

    def parse(self, value: Any) -> Any:
        return self.parser(value)


@dataclass(frozen=True)
class Many:
    """A repeatable flag."""

    item: Text | Number | File | Custom

    @property
    def metavar(self) -> str:
        return self.item.metavar

    def parse(self, value: Any) -> tuple[Any, ...]:
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(self.item.parse(item) for item in items)


Kind = Text | Switch | Choice | Number | Numbers | File | Custom | Many
