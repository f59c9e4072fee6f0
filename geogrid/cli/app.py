"""The Typer application."""

from collections.abc import Sequence
from typing import Annotated

import typer
from typer.core import TyperGroup

from geogrid.cli.command import Command
from geogrid.cli.help import Help
from geogrid.core.version import __version__
from geogrid.options.commands import COMMANDS, job_class

_ABOUT = "Grid scattered well and topography points with self-tuning radial basis functions."
_EXAMPLES = (
    "geogrid grid wells.csv -o top.tif --map top.png",
    "geogrid info wells.csv",
    "geogrid grid --help",
)


def load(name: str) -> Command:
    return Command(job_class(name))


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """The application. Given arguments that name a command, it holds only that one."""
    commands = [load(name) for name in [w for w in arguments[:1] if w in COMMANDS] or COMMANDS]
    panels = {
        "Commands": [(command.name, command.kind.about().splitlines()[0]) for command in commands],
        "Options": [
            ("--version", "Show the version."),
            ("-h, --help", "Show help; after a command, its own."),
        ],
    }
    app = typer.Typer(
        cls=Help("geogrid", "COMMAND [OPTIONS]", _ABOUT, panels, _EXAMPLES).attached_to(TyperGroup),
        add_completion=False,
        # Even unused, it would set off the slow conversion that the commands avoid.
        add_help_option=len(commands) > 1,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_geogrid)
    for command in commands:
        command.register(app)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"geogrid {__version__}")
        raise typer.Exit


def _geogrid(
    version: Annotated[bool, typer.Option("--version", callback=_show_version)] = False,
) -> None:
    """What comes before the command."""
