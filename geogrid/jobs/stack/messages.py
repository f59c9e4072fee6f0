"""A stack's summary: one row for each horizon."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from geogrid.core.geodesy.crs import crs_name
from geogrid.core.messages import counted, figure
from geogrid.core.notices import reworded
from geogrid.jobs.summary.messages import dropped_rows, tell_fit, tell_points
from geogrid.jobs.summary.outcome import Outcome
from geogrid.jobs.work import Work
from geogrid.readers.horizons import Tops
from geogrid.readers.wells.order import inversions, on_inversions

if TYPE_CHECKING:
    from geogrid.surface.stacks.stack import Stack
    from geogrid.surface.surface import Surface

_KEPT_FACTS = ("models", "validation", "guides", "faults", "outliers")


def tell_horizons(stack: Stack, work: Work) -> dict[str, Outcome]:
    """What `grid` would have said of each horizon."""
    work.stage("Scoring")
    parts = {name: Outcome() for name in stack.names}
    for name, surface in stack.surfaces.items():
        tell_points(surface.points, parts[name])
        tell_fit(surface, parts[name])
    return parts


def tell_stack(stack: Stack, tops: Tops, parts: Mapping[str, Outcome], outcome: Outcome) -> None:
    outcome.lines = list(dict.fromkeys(outcome.lines))
    outcome.table = [("Horizon", "Picks", "RMSE", "Alone", "Follows")]
    outcome.facts["horizons"] = []
    for number, (name, surface) in enumerate(stack.surfaces.items()):
        facts, unit = parts[name].facts, surface.points.source.z_unit
        rmse = surface.validation.rmse if surface.validation else None
        alone, parent = surface.rmse_unguided, stack.links[number]
        follows = None if parent is None else stack.names[parent]
        outcome.facts["horizons"].append(
            {"name": name, "points": len(surface.points), "rmse": rmse, "rmse_alone": alone}
            | {"follows": follows, "guides": []}
            | {key: facts[key] for key in _KEPT_FACTS if key in facts}
            | {"dropped": surface.points.source.dropped, "merged": surface.points.source.merged}
            | {"warnings": parts[name].warnings}
        )
        scores = ("" if score is None else figure(score, unit) for score in (rmse, alone))
        guides = [f"{figure(g.weight, digits=2)} × {g.name}" for g in surface.guides if g.weight]
        outcome.table.append(
            (name, f"{len(surface.points):,}", *scores, follows or ", ".join(guides))
        )
        outcome.outputs |= parts[name].outputs
    inverted = inversions(tops)
    outcome.facts["out_of_order"] = [
        {"well": pair.well, "upper": pair.upper, "lower": pair.lower, "by": pair.by}
        for pair in inverted
    ]

    first = next(iter(stack.surfaces.values())).points
    columns = [f"{role} = {name}" for role, name in first.source.columns.items() if role != "z"]
    kind = "depths" if tops.is_depth else "elevations"
    outcome.say(
        "Read",
        f"{counted(len(parts), 'horizon')} of {kind}, from the top down",
        ", ".join([*columns, crs_name(first.crs) or "no CRS"]),
        *(f"{name}: {text}" for name, s in stack.surfaces.items() if (text := _losses(s))),
    )
    guesses = (guess for s in stack.surfaces.values() for guess in s.points.source.guesses)
    outcome.say("Guessed", *dict.fromkeys(guesses))
    evidence = stack.evidence
    if bounds := (
        ~evidence.picked & (np.isfinite(evidence.low) | np.isfinite(evidence.high))
    ).sum():
        outcome.say(
            "Read", f"{counted(int(bounds), 'bound')} from wells that end or lack a horizon"
        )
    outcome.say(
        "Score",
        "RMSE is for a pick held out while its well's other picks stay; Alone, without them",
    )
    references = [name for k, name in enumerate(stack.names) if stack.links[k] is None]
    # A horizon has the faults of its reference.
    for heading, names in (("Faults", references), ("Limit", stack.names)):
        for name, part in ((name, parts[name]) for name in names):
            outcome.say(heading, *(f"{name}: {text}" for key, text in part.lines if key == heading))
    if counts := [f"{len(s.outliers):,} in {n}" for n, s in stack.surfaces.items() if s.outliers]:
        outcome.say("Outliers", f"{', '.join(counts)}; --json lists them")
    outcome.warn(*on_inversions(first.source.name, inverted), *_warnings(parts))


def _losses(surface: Surface) -> str:
    source = surface.points.source
    # The rows of a long table's other horizons are not lost.
    lost = [dropped_rows(n, why) for why, n in source.dropped.items() if why[:7] != "are not"]
    merged = [f"{source.merged:,} merged with another at the same place"] if source.merged else []
    return "; ".join(lost + merged)


def _warnings(parts: Mapping[str, Outcome]) -> list[str]:
    """Warnings that differ only in their figures are given once. --json has each horizon's."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for name, part in parts.items():
        for text in part.warnings:
            kinds.setdefault(re.sub(r"-?\d[\d.,]*", "", text), []).append((name, text))
    told: list[str] = []
    for found in kinds.values():
        (first, text), names = found[0], list(dict.fromkeys(name for name, _ in found))
        if len(names) < len(found):
            told += [reworded(own, f"{name}: {own}") for name, own in found]
        elif len(names) == len(parts) and all(own == text for _, own in found):
            told.append(text)
        else:
            others = f" Likewise {', '.join(names[1:])}." if names[1:] else ""
            told.append(reworded(text, f"{first}: {text}{others}"))
    return told
