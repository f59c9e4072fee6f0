"""Turns a command's `Job` class into a Typer command with one flag per option."""

import glob
import inspect
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from geogrid.cli.help import Help, help_row
from geogrid.cli.printing import print_error, print_outcome
from geogrid.cli.progress import showing_progress
from geogrid.core.errors import OptionError
from geogrid.jobs.running import run_job
from geogrid.options.console import ConsoleOptions
from geogrid.options.declaring.base import Option
from geogrid.options.declaring.job import Job
from geogrid.options.declaring.kinds import Many, Numbers, Switch


class _TextCommand(TyperCommand):
    """Hands over the words as typed, which Typer's conversion needs 0.1 s of imports to do."""

    has_bare_word = False

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        flags = {"-h", *(flag for parameter in self.params for flag in parameter.opts)}
        if self.has_bare_word and args and re.match(r"-[^-]", args[0]) and args[0] not in flags:
            # A formula such as "-top" must not be taken for a flag.
            args = [f" {args[0]}", *args[1:]]
        values, extra, _ = self.make_parser(ctx).parse_args(list(args))
        named = values.get("argument")
        if extra or "help" in values or not (named and isinstance(named, str | tuple)):
            return super().parse_args(ctx, args)
        ctx.params.update(values)
        return []


@dataclass(frozen=True)
class Command:
    """A command as the console shows it and runs it."""

    kind: type[Job]

    @property
    def name(self) -> str:
        return self.kind.command_name()

    def panels(self) -> dict[str, list[Option]]:
        """The flags under their headings, with those that only the console has."""
        bare = self._bare_options()
        panels = {k: [o for o in v if o not in bare] for k, v in self.kind.panels().items()}
        panels["Run"] = panels.pop("Run", []) + ConsoleOptions.declared()
        return {name: options for name, options in panels.items() if options}

    def help(self) -> Help:
        panels = {name: [help_row(o) for o in options] for name, options in self.panels().items()}
        named = [(option.kind.metavar, option.help) for option in self._bare_options()]
        if argument := self.kind.argument:
            named += [(argument.metavar, argument.help)]
            panels = {"Everyday": named + panels.pop("Everyday", []), **panels}
        usage = " ".join([*(metavar for metavar, _ in named), "[OPTIONS]"])
        return Help(f"geogrid {self.name}", usage, self.kind.about(), panels, self.kind.examples)

    def register(self, app: typer.Typer) -> None:
        def callback(**values: Any) -> None:
            raise typer.Exit(self._run(values))

        parameters = [_positional(o.name, o.kind.metavar, False) for o in self._bare_options()]
        if argument := self.kind.argument:
            parameters += [_positional("argument", argument.metavar, argument.many)]
        parameters += [_flag(o) for options in self.panels().values() for o in options]
        callback.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        command = self.help().attached_to(_TextCommand)
        command.has_bare_word = bool(self._bare_options())
        app.command(self.name, cls=command)(callback)

    def _bare_options(self) -> list[Option]:
        """What is typed before the files, without a flag."""
        argument = self.kind.argument
        return [self.kind.declared()[argument.after]] if argument and argument.after else []

    def _job(self, values: Mapping[str, Any]) -> Job:
        """Does for paths, and for paths alone, what Windows's shells leave to the program."""
        found, named = dict(values), values.get("argument") or ()
        for name, option in self.kind.declared().items():
            if option.role and (given := values.get(name)):
                found[name] = _home(given) if isinstance(given, str) else list(map(_home, given))
        if isinstance(named, str):
            return self.kind.build([_home(named)], found)
        return self.kind.build([path for word in named for path in _matches(word)], found)

    def _run(self, values: Mapping[str, Any]) -> int:
        """Run the command, print what came of it, and give the exit status."""
        # A flag that lacks its value takes the next word for one, and that may be --json.
        words = [w for v in values.values() for w in (v if isinstance(v, list | tuple) else [v])]
        console = ConsoleOptions(json=bool(values.get("json")) or "--json" in words)
        try:
            if console.json and not values.get("json"):
                raise OptionError("The flag before --json lacks its value. Give it one.")
            console = ConsoleOptions.pick(values)
            job = self._job(values)
            with showing_progress(console) as progress:
                outcome = run_job(job, progress, is_brief=not console.json)
        except Exception as error:
            print_error(error, console)
            return 2 if isinstance(error, OptionError) else 1
        print_outcome(outcome, console)
        return 1 if outcome.errors else 0


def _home(word: str) -> str:
    return os.path.expanduser(word) if word.startswith(("~/", "~\\")) else word  # noqa: PTH111


def _matches(word: str) -> list[str]:
    """The file of this very name, else those that it matches as a pattern."""
    word = _home(word)
    is_pattern = ("*" in word or "?" in word) and not os.path.lexists(word)
    # Brackets are in names far more often than in patterns.
    return (sorted(glob.glob(word.replace("[", "[[]"))) if is_pattern else []) or [word]  # noqa: PTH207


def _positional(name: str, metavar: str, many: bool) -> inspect.Parameter:
    kind: Any = list[str] if many else str
    annotation = Annotated[kind, typer.Argument(metavar=metavar)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation)


def _flag(option: Option) -> inspect.Parameter:
    """Values stay text here: the option's own kind checks them, as it does for a job file."""
    kind: Any = str
    if isinstance(option.kind, Switch):
        kind = bool
    elif isinstance(option.kind, Many):
        kind = list[str]
    elif isinstance(option.kind, Numbers) and option.kind.count:
        kind = tuple[(str,) * option.kind.count]  # type: ignore[misc]
    about = typer.Option(*filter(None, (option.flag, option.short)))
    return inspect.Parameter(
        option.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, about],
    )
