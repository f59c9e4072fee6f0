"""Writes geogrid/options/keywords.pyi, from which editors offer each function's keywords."""

import re
from pathlib import Path

from geogrid.options import keywords
from geogrid.options.commands import job_class
from geogrid.options.commands.profile import DuplicateOptions, ProfileOptions
from geogrid.options.commands.section import SectionSheetOptions
from geogrid.options.commands.stack import HorizonOptions
from geogrid.options.declaring import kinds
from geogrid.options.jobs import FitJob, GriddingJob
from geogrid.options.output import RasterOptions, WriteOptions
from geogrid.options.reading import ReadOptions

STUB = Path(keywords.__file__).with_suffix(".pyi")
HEAD = """\
# Written by `make docs` from the declared options.

import os
from collections.abc import Sequence
from typing import Any, Literal, TypedDict

"""


def type_of(kind):
    if isinstance(kind, kinds.Many):
        item = type_of(kind.item)
        return item if item == "Any" else f"{item} | Sequence[{item}]"
    if isinstance(kind, kinds.Switch):
        return "bool"
    if isinstance(kind, kinds.Text) and kind.metavar not in ("COLUMN", "CRS", "VALUE"):
        return "str"
    if not isinstance(kind, kinds.Choice | kinds.Number):
        return "Any"
    types = ["int" if kind.whole else "float"] if isinstance(kind, kinds.Number) else []
    words = ", ".join(f'"{word}"' for word in kind.words)
    return " | ".join(types + [f"Literal[{words}]"] * bool(words))


def typed(*owners, but=()):
    """The options of these jobs and groups, but for files to write, with their types."""
    found = {}
    for declared in (owner.declared() for owner in owners):
        for option in declared.values() if isinstance(declared, dict) else declared:
            # In Python, `shape` may also be a length for each point.
            kind = "Any" if option.name == "shape" else type_of(option.kind)
            if option.name not in but and option.role != "output":
                found[option.name] = kind + " | None" * (option.default is None and kind != "Any")
    return found


def functions():
    """Each TypedDict, the smaller ones first."""
    reading, sheet = typed(ReadOptions), [*typed(SectionSheetOptions), "overwrite", "line"]
    array = typed(GriddingJob) | {"std": "bool", "exceed": "float | None", "unit": "str | None"}
    place = {name: reading[name] for name in ("crs", "xy_unit")}
    stacked = [*typed(FitJob, HorizonOptions), "depth", "elevation"]
    return {
        "Read": reading,
        "Profile": typed(ProfileOptions, DuplicateOptions) | {"sigma": "Any"},
        "Gridder": typed(FitJob, but=reading) | place,
        "Rank": typed(job_class("tune"), but=["overwrite", "sweep"]),
        "Fit": typed(FitJob),
        "Validate": typed(job_class("validate"), FitJob, but=["overwrite"]),
        "Array": array,
        "Write": array | typed(RasterOptions, WriteOptions),
        "Contour": typed(job_class("contour")),
        "Map": typed(job_class("map")),
        "Section": typed(job_class("section"), but=sheet),
        "SectionSheet": typed(job_class("section"), but=["line"]),
        "Stack": {k: v for k, v in typed(job_class("stack")).items() if k in stacked},
    }


def stub() -> str:
    aliases = re.findall(r"^type \w+ = .*\n", Path(keywords.__file__).read_text("utf-8"), re.M)
    parts, done = [HEAD + "".join(aliases)], {}
    for name, own in functions().items():
        bases, rest = [], dict(own)
        for base, has in sorted(done.items(), key=lambda pair: -len(pair[1])):
            if has.items() <= own.items() and has.keys() & rest.keys():
                bases.append(f"{base}Keywords")
                rest = {key: kind for key, kind in rest.items() if key not in has}
        lines = "".join(f"    {key}: {kind}\n" for key, kind in rest.items())
        head = f"class {name}Keywords({', '.join(bases) or 'TypedDict'}, total=False):"
        parts.append(f"{head}\n{lines}" if lines else f"{head} ...\n")
        done[name] = own
    return "\n".join(parts)


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8", newline="\n")
