"""Warnings as data: a message for people, and a stable code for programs."""


class Notice(str):
    """A warning's message, which also carries its `code`, such as 'far-point'.

    It is a string, so that programs which read `warnings` as text keep working. A code that has
    been released keeps its meaning, whatever becomes of the wording.
    """

    code: str
    written: str
    """The message with the console's flags, where this one is worded for another front end."""

    def __new__(cls, code: str, message: str, written: str | None = None) -> Notice:
        notice = super().__new__(cls, message)
        notice.code, notice.written = code, written or str(message)
        return notice

    def __reduce__(self) -> tuple[type[Notice], tuple[str, str, str]]:
        return Notice, (self.code, str(self), self.written)


def code_of(warning: str) -> str:
    """The code of a `Notice`; 'other' for plain text, such as a library's own warning."""
    return getattr(warning, "code", "other")


def reworded(warning: str, message: str) -> Notice:
    """The same kind of warning in other words, such as with a job's name in front."""
    return Notice(code_of(warning), message)


def as_written(warning: str) -> str:
    """The warning with the console's flags, whoever it has been worded for."""
    return Notice(warning.code, warning.written) if isinstance(warning, Notice) else warning
