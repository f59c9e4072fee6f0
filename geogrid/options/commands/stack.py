"""`geogrid stack`."""

from dataclasses import dataclass, replace
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.options.commands.grid import GridJob
from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.job import Form, files
from geogrid.options.declaring.kinds import File, Many, Text

NAME = "{name}"


@dataclass(frozen=True, kw_only=True)
class HorizonOptions(Options):
    panel = "Input"

    z: tuple[str, ...] = option(
        (),
        Many(Text("COLUMN")),
        "Column of a horizon, repeated from the top down; with --by, the column of the values.",
    )
    by: str | None = option(
        None, Text("COLUMN"), "Column that names each row's horizon, in a table of one row a pick."
    )
    absent: tuple[str, ...] = option(
        (), Many(Text("WORD")), "A cell that says the bed is missing, as absent and eroded do."
    )
    erosion: tuple[str, ...] = option(
        (), Many(Text("NAME")), "This horizon cuts those below it. Repeatable."
    )

    @property
    def is_stack(self) -> bool:
        return bool(self.by) or len(self.z) > 1

    def check(self) -> None:
        if self.by and len(self.z) > 1:
            raise OptionError("With --by, one column holds all the values. Give only one --z.")
        if (self.absent or self.erosion) and not self.is_stack:
            self.refuse_lone_horizon()

    def refuse_lone_horizon(self) -> None:
        raise OptionError(
            "Name the horizons from the top down, as in --z Top_A --z Top_B, or give the column "
            "of their names with --by."
        )


@dataclass(frozen=True, kw_only=True)
class StackOptions(HorizonOptions):
    thickness: tuple[Path, ...] = option(
        (),
        Many(File("output", "RASTER")),
        "Raster of each thickness, where {name} is the horizon on top. Repeatable.",
    )
    subcrop: Path | None = option(
        None, File("output", "LAYER"), "Polygons of the beds that lie just beneath each --erosion."
    )

    def check(self) -> None:
        super().check()
        if not self.is_stack:
            self.refuse_lone_horizon()
        if self.subcrop and not self.erosion:
            raise OptionError("--subcrop maps what lies beneath a horizon. Name it with --erosion.")


@dataclass(frozen=True, kw_only=True)
class StackJob(GridJob):
    """Grid several horizons together, so that they never cross.

    Every pick informs every horizon, and each keeps to its own wells. In every output's path,
    {name} stands for the horizon.
    """

    everyday = (
        *("z", "by", "output", "thickness", "join", "survey", "erosion", "res", "crs", "faults"),
        *("guide", "clip", "contours", "map", "overwrite"),
    )
    without = (
        *("breaklines", "transform", "report", "save_job", "save_model", "model"),
        *("top_of", "base_of", "thickness_of", "level_lines", "triangles", "strings"),
        *("code", "link", "streams", "lakes", "shore", "shore_value", "centerline"),
    )
    placeholders = (NAME,)
    examples = (
        'geogrid stack tops.csv --z Top_A --z Top_B -o "{name}.tif" --thickness iso.tif',
        'geogrid stack picks.csv --join collars.csv --survey dev.csv --by Top -o "{name}.tif"',
        'geogrid stack tops.csv --z A --z B --z C --erosion A --total-depth TD --map "{name}.pdf"',
    )
    form = Form(
        "Grid a stack of horizons",
        "Gets a raster for each horizon, named after it, and whatever else is ticked.",
        in_folder={
            "output": "{name}.tif",
            "thickness": "{name}_thickness.tif",
            "contours": "{name}_contours.gpkg",
            "map": "{name}.pdf",
            "subcrop": "subcrop.gpkg",
        },
    )

    horizons: StackOptions
    names: tuple[str, ...] = ()
    """The horizons, from the top down. Until they are known, the outputs are templates."""
    file_names: tuple[str, ...] = ()
    """The same, as they can stand in a path."""

    @property
    def writes(self) -> list[Path]:
        if not self.names:
            return super().writes
        paths = [path for name in self.names for path in self.horizon(name).writes]
        paths += [path for name in self.names[:-1] for path in self.thicknesses(name)]
        return paths + files("output", replace(self.horizons, thickness=()))

    def horizon(self, name: str) -> GridJob:
        """The `grid` job whose outputs are that horizon's."""
        job = GridJob(inputs=self.inputs, **{key: getattr(self, key) for key in GridJob.groups()})
        changes: dict[str, object] = {}
        for key, declared in job.declared().items():
            if (value := job.get(key)) and declared.role == "output":
                is_many = isinstance(value, tuple)
                paths = self._filled(value if is_many else (value,), name)
                changes[key] = paths if is_many else paths[0]
            elif isinstance(value, str) and NAME in value:
                changes[key] = value.replace(NAME, name)
        return job.having(**changes)

    def thicknesses(self, top: str) -> tuple[Path, ...]:
        return self._filled(self.horizons.thickness, top)

    def check_templates(self) -> None:
        """The subcrop, and a lone thickness, may have a plain name."""
        is_lone = len(self.names or self.horizons.z) <= 2
        plain = (self.horizons.subcrop, *(self.horizons.thickness if is_lone else ()))
        for path in replace(self, names=()).writes:
            if NAME not in str(path) and path not in plain:
                example = path.with_name(f"{path.stem}_{NAME}{path.suffix}")
                raise OptionError(
                    f"{path}: every horizon would be written there. Put {NAME} in the path, as in "
                    f'"{example}".'
                )
        if NAME in str(self.horizons.subcrop):
            raise OptionError(f"--subcrop is one file for the whole stack. Leave out {NAME}.")

    def _filled(self, paths: tuple[Path, ...], name: str) -> tuple[Path, ...]:
        word = self.file_names[self.names.index(name)]
        return tuple(Path(str(path).replace(NAME, word)) for path in paths)
