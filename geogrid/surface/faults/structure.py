"""Faults and breaklines, from the map into the solvers' frame and back."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import InputError
from geogrid.core.features import Features
from geogrid.core.geodesy.crs import length_unit
from geogrid.core.limits import MAX_FAULTS
from geogrid.core.notices import Notice
from geogrid.core.results import Fault
from geogrid.evaluate.sampler import Sampler
from geogrid.rbf.faults.chains import chained
from geogrid.rbf.faults.facing import left_normals
from geogrid.rbf.faults.network import SNAP, Network
from geogrid.rbf.faults.traces import Trace, arc_lengths
from geogrid.rbf.faults.zones import Zone
from geogrid.rbf.samples import Samples, search_tree
from geogrid.rbf.terms.faults import Throws
from geogrid.rbf.tuning.gaps import Gaps
from geogrid.surface.faults.middle_lines import middle_lines
from geogrid.surface.inputs import FitInputs
from geogrid.surface.masks import in_plane
from geogrid.surface.preparing import Prepared

_Piece = tuple[str, shapely.Geometry, shapely.Geometry]
"""A name, the geometry as given, and a part of it near the points, in the frame."""


@dataclass(frozen=True)
class Structure:
    throws: Throws
    faults: tuple[tuple[str, shapely.Polygon | None], ...]
    """The name and polygon of each of the network's first lines."""
    breaklines: tuple[shapely.LineString, ...]
    """In the frame."""

    @classmethod
    def of(cls, prepared: Prepared, inputs: FitInputs, threads: int) -> tuple[Structure, Prepared]:
        """Also the data, with hard points along the breaklines."""
        faults, breaklines, settings = inputs.faults, inputs.breaklines, inputs.settings
        samples, log = prepared.samples, settings.values.transform == "log"
        gaps = Gaps.of(samples)
        spacing = 2 * max(gaps.spacing, gaps.typical)
        named = _fault_traces(list(_in_frame(faults, prepared)), SNAP * spacing)
        creases = [part for _, _, part in _in_frame(breaklines, prepared)]
        traces = [trace for _, _, trace in named]
        traces += [Trace(line, False) for _, line in _whole_lines(creases, 1e-6)]
        if len(traces) > MAX_FAULTS:
            names = " and ".join(f.source for f in (faults, breaklines) if f is not None)
            raise InputError(
                f"{names}: {len(traces):,} lines cross the points, and the limit is "
                f"{MAX_FAULTS:,}. Leave out minor ones, or grid the area in parts."
            )
        network = Network.of(traces, samples, spacing)
        if breaklines is not None:
            shots, samples = _shots(creases, samples, spacing), _exact_at_vertices(creases, samples)
            if log and shots[:, 2].min(initial=1) <= 0:
                raise InputError(
                    f"{breaklines.source}: --transform log needs positive values, and a breakline "
                    f"has z = {shots[:, 2].min():g}. Correct it, or leave out --transform."
                )
            z = np.log(shots[:, 2]) if log else shots[:, 2]
            samples = samples.with_hard(
                shots[:, :2], (z - prepared.frame.z) / prepared.frame.height
            )
        throws, saved = Throws(network, threads), inputs.tuned and inputs.tuned.zone
        zone = Zone(*saved) if saved else throws.likely_zone(samples)
        if faults is not None and zone.share > 0.4:
            prepared = _with_zone_warning(prepared, faults.source, zone)
        structure = cls(throws.zoned(zone), tuple(fault[:2] for fault in named), tuple(creases))
        return structure, replace(prepared, samples=samples)

    def on_breaklines(self, xy: Floats) -> Flags:
        lines = shapely.MultiLineString(self.breaklines)
        return shapely.dwithin(lines, shapely.points(xy), self.throws.network.spacing / 50)

    def fitted(self, sampler: Sampler) -> tuple[Fault, ...]:
        """Each fault with the step that the surface takes across it, and its zone."""
        frame, zone, found = sampler.frame, self.throws.network.zone, []
        for (name, polygon), modes in zip(self.faults, self.throws.network.lines, strict=False):
            shown = modes.mapped
            ends, widths, known = modes.ends[shown], modes.widths[shown], modes.faced[shown]
            line = np.vstack([ends[:, 0], ends[-1, 1]])
            arc = arc_lengths(line)
            # Only where points face each other across it is the step more than a guess.
            offsets = np.zeros(len(arc))
            if known.any():
                steps = _steps(sampler, ends, widths / 2 + 1e-5)
                if zone.share:
                    at_trace = _steps(sampler, ends, np.full(len(ends), 1e-5))
                    steps += at_trace * zone.beyond(widths / 2)
                offsets = np.interp(arc, (arc[1:] + arc[:-1])[known] / 2, steps[known])
            if sampler.options.transform == "direction":
                offsets = (offsets + 180) % 360 - 180
            vertices = np.column_stack(sampler.plane.unproject(*frame.unplace(*line.T)))
            found.append(Fault(name, vertices, offsets, polygon))
        return tuple(found)


def _with_zone_warning(prepared: Prepared, source: str, zone: Zone) -> Prepared:
    reach = float(f"{zone.edge * prepared.frame.length:.2g}")
    distance = f"{reach:,g} {length_unit(prepared.points.crs)}".strip()
    warning = (
        f"{source}: points within about {distance} of the faults lie part of the way down the "
        "throw, so the surface ramps there and steps less at the traces. Unless the beds drag, "
        "check that the faults were mapped on this horizon."
    )
    return replace(prepared, warnings=(*prepared.warnings, Notice("fault-zone", warning)))


def _steps(sampler: Sampler, ends: Floats, distances: Floats) -> Floats:
    """The surface that far left of each segment's middle, less the surface that far right."""
    sides = ends.mean(axis=1) + np.multiply.outer([1, -1], left_normals(ends) * distances[:, None])
    left, right = sampler.at(*sampler.frame.unplace(*sides.reshape(-1, 2).T)).reshape(2, -1)
    return left - right


def outside_polygons(prepared: Prepared, faults: Features) -> tuple[Flags, Prepared]:
    """A well inside a fault polygon met the fault, and belongs to neither side."""
    points = prepared.points
    inside = np.zeros(len(points), bool)
    for geometry in faults.geometries:
        if geometry.geom_type == "Polygon":
            inside |= shapely.contains_xy(geometry, points.x, points.y)
    if inside.any():
        prepared = prepared.without(np.flatnonzero(inside), "lie inside a fault polygon")
    return ~inside, prepared


def _fault_traces(
    pieces: list[_Piece], snap: float
) -> list[tuple[str, shapely.Polygon | None, Trace]]:
    """Each whole line, and each arm of each polygon, with its name and polygon."""
    lines = [(name, part) for name, _, part in pieces if part.geom_type != "Polygon"]
    found: list[tuple[str, shapely.Polygon | None, Trace]] = []
    for used, line in _whole_lines([part for _, part in lines], snap):
        first, *rest = dict.fromkeys(lines[i][0] for i in used)
        name = " + ".join([first, *(rest if len(rest) < 3 else [f"{len(rest)} more"])])
        found.append((name, None, Trace(line)))
    for name, original, part in pieces:
        if part.geom_type == "Polygon":
            arms = middle_lines(shapely.force_2d(part))
            found += [(name, original, Trace(line, widths=widths)) for line, widths in arms]
    return found


def _whole_lines(lines: list[shapely.LineString], snap: float) -> list[tuple[list[int], Floats]]:
    """(lines used, vertices), with pieces joined end to end and exact copies counted once."""
    copies: dict[bytes, list[int]] = defaultdict(list)
    for index, line in enumerate(lines):
        copies[shapely.force_2d(line).normalize().wkb].append(index)
    groups = list(copies.values())
    return [
        ([index for piece in used for index in groups[piece]], _vertices(shapely.LineString(line)))
        for used, line in chained([_vertices(lines[group[0]]) for group in groups], snap)
    ]


def _in_frame(features: Features | None, prepared: Prepared) -> Iterator[_Piece]:
    if features is None:
        return
    samples = prepared.samples
    data = shapely.box(*samples.xy.min(axis=0), *samples.xy.max(axis=0))
    # What lies farther out bears on no map of the points, unless it rings them as a shore does.
    window = data.buffer(samples.extent / 2, join_style="mitre")
    placed = [
        shapely.transform(in_plane(g, prepared.plane), _placing(prepared), include_z=None)
        for g in features.geometries
    ]
    if not shapely.intersects(data, shapely.envelope(placed)).any():
        west, south, east, north = shapely.total_bounds(features.geometries)
        raise InputError(
            f"{features.source}: nothing in it reaches the points. It spans x {west:,.10g} to "
            f"{east:,.10g} and y {south:,.10g} to {north:,.10g}, and the points start at "
            f"({prepared.points.x.min():,.10g}, {prepared.points.y.min():,.10g}). "
            "Check that both files state their true CRS, and that x and y are not swapped."
        )
    for name, original, geometry in zip(features.names, features.geometries, placed, strict=True):
        is_kept = window.covers(geometry) or (geometry.is_closed and geometry.has_z)
        inside = geometry if is_kept else geometry.intersection(window)
        for part in shapely.get_parts(inside):
            if part.geom_type == geometry.geom_type and part.length > 1e-4:
                yield name, original, part


def _placing(prepared: Prepared) -> Callable[[Floats], Floats]:
    return lambda xyz: np.column_stack([*prepared.frame.place(*xyz.T[:2]), *xyz.T[2:]])


def _vertices(line: shapely.LineString) -> Floats:
    tolerance = 0.0 if len(line.coords) <= 400 else 1e-3
    return shapely.get_coordinates(shapely.remove_repeated_points(line.simplify(tolerance), 1e-6))


def _exact_at_vertices(lines: list[shapely.LineString], samples: Samples) -> Samples:
    """A shot through which a line was drawn stands in for the line's own hard point there."""
    apart, index = samples.tree.query(shapely.get_coordinates(lines))
    strict = np.zeros(len(samples), bool) if samples.strict is None else samples.strict.copy()
    strict[index[apart < 1e-4]] = True
    return replace(samples, strict=strict) if strict.any() else samples


def _shots(lines: list[shapely.LineString], samples: Samples, spacing: float) -> Floats:
    """Rows of (x, y, z) along the lines, none on top of a point or of another."""
    step = max(spacing / 4, sum(line.length for line in lines) / (4 * len(samples) + 2000))
    xyz = shapely.get_coordinates(shapely.segmentize(lines, step), include_z=True)
    xyz = xyz[np.unique(np.round(xyz[:, :2] / (step / 4)), axis=0, return_index=True)[1]]
    # A crease is hardest to hold where it stops, so the points crowd toward a line's ends.
    lengths = step * np.outer([1 / 15, 1 / 6, 1 / 3, 2 / 3, 4 / 3], [1, -1]).reshape(-1, 1)
    ends = shapely.line_interpolate_point([line for line in lines if not line.is_closed], lengths)
    ends = shapely.get_coordinates(ends, include_z=True)
    ends = ends[np.unique(np.round(ends[:, :2] / (step / 32)), axis=0, return_index=True)[1]]
    xyz = np.vstack([xyz, ends[search_tree(xyz[:, :2]).query(ends[:, :2])[0] > step / 16]])
    return xyz[samples.tree.query(xyz[:, :2])[0] > step / 16]
