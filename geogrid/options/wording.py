"""Messages in each front end's own terms.

Every message is written once, with the console's flags. From what the options declare,
`--clip auto` becomes `clip="auto"` in Python, `clip = "auto"` for a job file, and the name of a
box in QGIS.
"""

import inspect
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from geogrid.core.errors import GeogridError
from geogrid.core.notices import Notice, as_written, code_of
from geogrid.options.declaring.base import Option
from geogrid.options.declaring.kinds import Numbers, Switch

# A command line in backticks is left whole, as it is meant for the console.
_COMMAND = re.compile(r"`geogrid [^`]*`")
_FLAG = re.compile(r"(?<![\w/'\"-])(--[a-z][a-z-]*[a-z]|--[xyz]|-[oaRI])(?![\w-])")
# A quoted text, or a word without the punctuation that follows it.
_WORD = re.compile(r""" ("[^"]*"|'[^']*'|[^\s`]*[^\s`.,;:)])""")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")


Terms = Callable[[Option, Sequence[str]], str]
"""Spells an option and the words of its value, of which there may be none."""


def in_terms(message: str, terms: Terms) -> str:
    """The message with each flag, and the value after it, spelt by `terms`."""
    message, parts, done = as_written(message), [], 0
    for found in _FLAG.finditer(_COMMAND.sub(lambda line: " " * len(line[0]), message)):
        if found.start() >= done and (options := _by_flag().get(found[1])):
            words, end = _value(options, message, found.end())
            parts += [message[done : found.start()], terms(options[0], words)]
            done = end
    return "".join(parts) + message[done:]


def as_keywords(message: str) -> Notice:
    """For Python. The result keeps its code, and remembers the console's wording."""
    return Notice(code_of(message), in_terms(message, _keyword), str(as_written(message)))


def as_keys(message: str) -> Notice:
    """For a job file."""
    return Notice(code_of(message), in_terms(message, _key))


def _keyword(option: Option, words: Sequence[str]) -> str:
    value = "True" if isinstance(option.kind, Switch) else _literal(option, words, "({})")
    return f"{option.name}={value}"


def _key(option: Option, words: Sequence[str]) -> str:
    value = "true" if isinstance(option.kind, Switch) else _literal(option, words, "[{}]")
    return f"{option.name} = {value}" if value else f"`{option.name}`"


def _literal(option: Option, words: Sequence[str], several: str) -> str:
    # Quoted text, numbers and names for a value, such as XMIN, stand as they are.
    names = option.kind.metavar.split()
    spelt = [w if w[:1] in "\"'" or _NUMBER.fullmatch(w) or w in names else f'"{w}"' for w in words]
    return several.format(", ".join(spelt)) if len(spelt) > 1 else "".join(spelt)


@cache
def _by_flag() -> dict[str, list[Option]]:
    """Commands may declare one flag with different kinds."""
    from geogrid.options.commands import COMMANDS, job_class

    found: dict[str, list[Option]] = {}
    for option in (o for name in COMMANDS for o in job_class(name).declared().values()):
        for flag in filter(None, (option.flag, option.short)):
            found.setdefault(flag, []).append(option)
    return found


def _value(options: list[Option], message: str, start: int) -> tuple[list[str], int]:
    """The words of the value that follows a flag at `start`, and where they end."""
    kind = options[0].kind
    if isinstance(kind, Switch):
        return [], start
    words, end = [], start
    for _ in range((kind.count if isinstance(kind, Numbers) else None) or 1):
        word = _WORD.match(message, end)
        # An error quotes the value that it refuses as '--flag VALUE: ...'.
        is_quoted = word and message.startswith(":", word.end())
        if not word or not (is_quoted or any(_is_value(word[1], option) for option in options)):
            break
        words.append(word[1])
        end = word.end()
    if len(words) == 1 and isinstance(kind, Numbers):
        words = words[0].split(",")
    return words, end


def _is_value(word: str, option: Option) -> bool:
    """Whether the word is the flag's value, rather than the next word of the sentence."""
    if word.startswith("(") or _FLAG.match(word):
        return False
    if word in option.kind.metavar.split("|") or (
        _takes(option, word) and not _takes(option, "the")
    ):
        return True
    # A plain word in lower case goes on with the sentence. Kernels have such names, but long ones.
    return not re.fullmatch(r"[a-z]+", word) or (option.name == "kernel" and len(word) > 5)


def _takes(option: Option, word: str) -> bool:
    try:
        option.parse(word)
    except GeogridError:
        return False
    return True


@contextmanager
def in_python_terms() -> Iterator[None]:
    """Decorates a public function, so that its errors name keywords."""
    try:
        yield
    except GeogridError as error:
        if len(error.args) == 1 and isinstance(error.args[0], str):
            error.args = (as_keywords(error.args[0]),)
        raise


class Caller:
    """Passes on each warning once, through `warnings`, at the line that called the library."""

    def __init__(self) -> None:
        self._heard: set[str] = set()

    def say(self, heading: str, *texts: str) -> None:
        """The library prints nothing: its results hold the facts."""

    def warn(self, *texts: str | None) -> None:
        for text in map(as_keywords, filter(None, texts)):
            if text not in self._heard:
                self._heard.add(text)
                warnings.warn(UserWarning(text), stacklevel=_depth())


def _depth() -> int:
    frame, depth = inspect.currentframe(), 0
    ours = ("geogrid", "contextlib", "functools")
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in ours:
        frame, depth = frame.f_back, depth + 1
    return depth
