"""What a command did, for people and for scripts."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geogrid.core.errors import GeogridError
from geogrid.core.messages import plain
from geogrid.core.notices import as_written, code_of


@dataclass
class Outcome:
    facts: dict[str, Any] = field(default_factory=dict)
    """The keys of --json, besides `outputs`, `warnings` and `notices`."""
    lines: list[tuple[str, str]] = field(default_factory=list)
    """The summary: a short heading and its text, in which a tab starts a second column."""
    table: list[tuple[str, ...]] = field(default_factory=list)
    """Rows printed in aligned columns above the summary; the first is the header."""
    outputs: dict[Path, str | None] = field(default_factory=dict)
    """Each file written, with a few words on what it holds; None keeps it out of the summary."""
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """What failed without stopping the rest. Any makes the exit status 1."""
    is_brief: bool = False
    """Whether only the summary will be read, so that facts which cost time can be left out."""

    def say(self, heading: str, *texts: str) -> None:
        self.lines += [(heading, as_written(text)) for text in texts]

    def warn(self, *texts: str | None) -> None:
        for text in map(as_written, filter(None, texts)):
            if text not in self.warnings:
                self.warnings.append(text)

    def as_json(self) -> dict[str, Any]:
        notices = [{"code": code_of(text), "message": str(text)} for text in self.warnings]
        always = {"outputs": list(self.outputs), "warnings": self.warnings, "notices": notices}
        return plain(self.facts | always)


def explain(error: Exception) -> str:
    """One message for whatever stopped a job."""
    if isinstance(error, GeogridError):
        return str(as_written(error.args[0]) if len(error.args) == 1 else error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Close other programs, or give a smaller --memory."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return (
        f"geogrid met a fault of its own ({type(error).__name__}: {error}). "
        "Please report it, with what the same command prints with -v."
    )
