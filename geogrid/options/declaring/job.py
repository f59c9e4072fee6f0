"""Declare a command once; the console, job files, QGIS and Python all read it here."""

import inspect
import os
import shlex
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, get_type_hints

from geogrid.core.errors import OptionError
from geogrid.options.declaring.base import Option, Options, refuse_unknown
from geogrid.options.declaring.memory import as_input, in_memory, paths_in
from geogrid.options.redaction import redact_value

_PANELS = ("Everyday", "Input", "Sites", "Model", "Geology", "Grid", "Output")


@dataclass(frozen=True)
class Argument:
    """The file, or files, named without a flag."""

    metavar: str
    help: str
    holds: Literal["points", "raster", "other"] = "other"
    after: str | None = None
    """An option that the console takes as a bare word before the files, such as a formula."""

    @property
    def many(self) -> bool:
        return self.metavar.endswith("...")


POINTS = Argument("INPUT...", "Files of points, read together; - is standard input.", "points")
POINTS_OR_MODEL = replace(POINTS, help=f"{POINTS.help} Or one saved model.")
RASTER = Argument(
    "RASTER", "A grid in any format that GDAL reads, or Surfer, ZMAP+ or Irap.", "raster"
)


@dataclass(frozen=True)
class Form:
    """What a command's dialog in QGIS needs besides its options."""

    title: str
    output: str = ""
    """The label of -o, where its kind of file does not say enough."""
    needs_output: bool = True
    numbers: Mapping[str, str] = field(default_factory=dict)
    """Keys of --json that a QGIS model can take, such as 'volume.above', with their labels."""
    in_folder: Mapping[str, str] = field(default_factory=dict)
    """For a command that writes many files: the name that each everyday output gets in a folder."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """One run of a command: its inputs, and a field for each group of options.

    The subclass for the command NAME is called NameJob, and its docstring is the help. Where two
    groups declare one name, both get its value; or if their kinds differ, the later one alone.
    """

    argument: ClassVar[Argument | None] = None
    examples: ClassVar[tuple[str, ...]] = ()
    everyday: ClassVar[tuple[str, ...]] = ()
    """The options that the help and the QGIS dialog show first."""
    without: ClassVar[tuple[str, ...]] = ()
    """Options of its groups that would have no effect in this command."""
    placeholders: ClassVar[tuple[str, ...]] = ()
    """What the job itself fills in, in its outputs' paths and titles, such as '{name}'."""
    form: ClassVar[Form | None] = None

    inputs: tuple[Path, ...] = ()

    @classmethod
    def command_name(cls) -> str:
        return cls.__name__.removesuffix("Job").lower()

    @classmethod
    def about(cls) -> str:
        return inspect.getdoc(cls) or ""

    @classmethod
    @cache
    def groups(cls) -> dict[str, type[Options]]:
        kinds = get_type_hints(cls).items()
        return {n: k for n, k in kinds if inspect.isclass(k) and issubclass(k, Options)}

    @classmethod
    @cache
    def declared(cls) -> dict[str, Option]:
        """The options that the command takes, by name."""
        found = {o.name: o for group in cls.groups().values() for o in group.declared()}
        return {name: option for name, option in found.items() if name not in cls.without}

    @classmethod
    @cache
    def _homes(cls) -> dict[str, str]:
        """The field that holds each option."""
        return {o.name: key for key, group in cls.groups().items() for o in group.declared()}

    @classmethod
    def panels(cls) -> dict[str, list[Option]]:
        """The options under their headings, in the order of the help."""
        rest = dict(cls.declared())
        panels: dict[str, list[Option]] = {name: [] for name in _PANELS}
        panels["Everyday"] = [rest.pop(name) for name in cls.everyday]
        for name, option in rest.items():
            panels.setdefault(cls.groups()[cls._homes()[name]].panel, []).append(option)
        panels["Run"] = panels.pop("Run", [])
        return {name: options for name, options in panels.items() if options}

    @classmethod
    def build(cls, inputs: Iterable[Any], values: Mapping[str, Any]) -> Self:
        """The job for flat option names and values. Names that it does not know are passed over."""
        groups: dict[str, Any] = {}
        for key, kind in cls.groups().items():
            own = {o.name for o in kind.declared() if cls.declared().get(o.name, o).kind == o.kind}
            groups[key] = kind.pick({name: values[name] for name in own & values.keys()})
            if unused := next((n for n in groups[key].changed() if n in cls.without), None):
                raise OptionError(f"A {cls.command_name()} takes no {unused}. Leave it out.")
        return cls(inputs=tuple(map(as_input, inputs)), **groups)

    @classmethod
    def from_keywords(
        cls, source: Any, keywords: Mapping[str, Any], but: Iterable[str] = ()
    ) -> Self:
        """The job for a Python call, which takes all the options `but` these.

        `source` is a path or an object, a list of those, or a dict whose keys name them.
        """
        if unused := next((name for name in keywords if name in cls.without), None):
            raise OptionError(f"A {cls.command_name()} takes no {unused}. Leave it out.")
        refuse_unknown(keywords, also=[name for name in cls.declared() if name not in but])
        if isinstance(source, Mapping) and cls.argument and cls.argument.holds == "raster":
            return cls.build([in_memory(one, str(key)) for key, one in source.items()], keywords)
        return cls.build(source if isinstance(source, list | tuple) else [source], keywords)

    def get(self, name: str, default: Any = None) -> Any:
        """The value of an option, whichever group holds it, or `default` if none does."""
        home = self._homes().get(name)
        return default if home is None else getattr(getattr(self, home), name)

    def having(self, **values: Any) -> Self:
        """The job with these values, for those of the options that it has."""
        changes = {
            key: replace(getattr(self, key), **own)
            for key in self.groups()
            if (own := {n: v for n, v in values.items() if self._homes().get(n) == key})
        }
        return replace(self, **changes)

    @property
    def options(self) -> tuple[Options, ...]:
        return tuple(getattr(self, name) for name in self.groups())

    @property
    def decisive(self) -> tuple[Options, ...]:
        """The groups that decide what the outputs hold."""
        return tuple(group for group in self.options if group.is_decisive)

    @property
    def settings(self) -> dict[str, Any]:
        """Every option that decides what the outputs hold, which their own names do not."""
        options = ((group, option) for group in self.decisive for option in group.declared())
        return {o.name: getattr(group, o.name) for group, o in options if o.role != "output"}

    def build_record(self) -> dict[str, Any]:
        """Return `inputs` and `options` for a raster's record, redacted."""
        options = {name: redact_value(name, value) for name, value in self.settings.items()}
        return {"inputs": redact_value("inputs", self.inputs), "options": options}

    @property
    def reads(self) -> list[Path]:
        return [*paths_in(self.inputs), *files("input", *self.decisive)]

    @property
    def writes(self) -> list[Path]:
        return files("output", *self.decisive)

    def command(self) -> str:
        """The command line of this job as a report shows it, redacted."""
        job, bare = self, []
        if self.argument and (name := self.argument.after):
            job, bare = self.having(**{name: None}), [self.get(name)]
        words = [*bare, *redact_value("inputs", self.inputs), *flags(*job.decisive, redact=True)]
        return quoted(["geogrid", self.command_name(), *words])


def files(role: str, *groups: Options) -> list[Path]:
    """The files that the groups name as 'input' or as 'output'."""
    return paths_in(
        tuple(getattr(g, o.name) for g in groups for o in g.declared() if o.role == role)
    )


def flags(*groups: Options, redact: bool = False) -> list[str]:
    """The command-line words for the options that differ from their defaults."""
    values = ((o, getattr(group, o.name)) for group in groups for o in group.declared())
    given = {
        o.name: o.words(redact_value(o.name, value) if redact else value)
        for o, value in values
        if value != o.default
    }
    return [word for words in given.values() for word in words]


def quoted(words: list[str]) -> str:
    """The words as this system's shell takes them."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
