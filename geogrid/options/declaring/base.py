"""Declare an option once; the CLI, job files, QGIS and the Python keywords all read it here."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from geogrid.core.errors import OptionError
from geogrid.options.declaring.kinds import Custom, File, Kind, Many, Numbers, Switch


@dataclass(frozen=True)
class Option:
    """`name` is the Python keyword and the job file's key."""

    name: str
    default: Any
    kind: Kind
    help: str
    short: str | None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def item(self) -> Kind:
        """The kind of each value, whether the flag can be repeated or not."""
        return self.kind.item if isinstance(self.kind, Many) else self.kind

    @property
    def role(self) -> str | None:
        """'input' or 'output' for an option that names files."""
        return self.item.role if isinstance(self.item, File | Custom) else None

    def words(self, value: Any) -> list[str]:
        """The words that give this value on a command line."""
        flag, kind = self.short or self.flag, self.kind
        if isinstance(kind, Switch):
            return [flag]
        if isinstance(kind, Many):
            return [word for item in value for word in (flag, _word(item))]
        if isinstance(kind, Numbers) and kind.count:
            return [flag, *map(_word, value)]
        return [flag, _word(value)]

    def parse(self, value: Any) -> Any:
        """The checked value. None stands for the default, as does an empty list of shapes."""
        if value is None or (self.role and isinstance(value, list | tuple) and not value):
            return self.default
        try:
            return self.kind.parse(value)
        except ValueError as error:
            shown = " ".join(map(str, value)) if isinstance(value, list | tuple) else value
            raise OptionError(f"{self.flag} {shown}: {error}.") from None


def _word(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_word, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def option(default: Any, kind: Kind, help: str, short: str | None = None) -> Any:
    """A field of an `Options` group."""
    return field(default=default, metadata={"kind": kind, "help": help, "short": short})


@dataclass(frozen=True, kw_only=True)
class Options:
    """A group of options, checked when it is built."""

    panel: ClassVar[str]
    is_decisive: ClassVar[bool] = True
    """False for options that say how a job is run, and change nothing that its outputs hold."""

    def __post_init__(self) -> None:
        for declared in self.declared():
            object.__setattr__(self, declared.name, declared.parse(getattr(self, declared.name)))
        self.check()

    def check(self) -> None:
        """Refuse values that contradict one another."""

    def refuse_changed(self, why: str, but: Iterable[str] = ()) -> None:
        """Refuse the first option that was given. `why` completes '--flag ...'."""
        for given in self.declared():
            if given.name in self.changed() and given.name not in but:
                raise OptionError(f"{given.flag} {why}")

    def exclusive(self, *names: str) -> None:
        """Refuse more than one of the named options."""
        given = [o.flag for o in self.declared() if o.name in names and o.name in self.changed()]
        if len(given) > 1:
            raise OptionError(f"{' and '.join(given)} set the same thing. Give only one of them.")

    @classmethod
    def declared(cls) -> list[Option]:
        return [Option(f.name, f.default, **f.metadata) for f in fields(cls)]

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> Self:
        """The group built from those of `values` that belong to it."""
        return cls(**{f.name: values[f.name] for f in fields(cls) if f.name in values})

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = ((o, getattr(self, o.name)) for o in self.declared())
        return {o.name: value for o, value in values if value != o.default}


def refuse_unknown(names: Iterable[str], *groups: type[Options], also: Iterable[str] = ()) -> None:
    """Raise for the first name that no group declares, suggesting the nearest one."""
    known = [o.name for group in groups for o in group.declared()] + list(also)
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Options: {', '.join(known)}."
            raise OptionError(f"There is no option {name!r}. {hint}")
