"""A smooth blend of local fits (a partition of unity).

A patch is solved when a tile needs it and then forgotten, so memory stays flat.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.compiled.jit import call, compiled
from geogrid.rbf.fields import Expansion, Field, Sum
from geogrid.rbf.model import Model
from geogrid.rbf.solvers.local import LocalFits
from geogrid.rbf.solvers.neighborhoods import Neighborhoods
from geogrid.rbf.solvers.patches.cover import Places, bounds_of, nearby_order, overlapping
from geogrid.rbf.solvers.patches.lattice import NodeSums
from geogrid.rbf.solvers.patches.local_anisotropy import fit_patches
from geogrid.rbf.solvers.patches.quadtree import Quadtree

_BATCH = 1024
_RUN = 256
# From this many nodes under one patch, the far-field scheme beats the direct sum.
_WIDE = 100 * 100


class PatchSet(Protocol):
    """Patches' places and points."""

    @property
    def cells(self) -> Floats: ...

    def neighborhoods(self, which: Ints) -> Neighborhoods: ...


@dataclass(frozen=True)
class Excerpt:
    """Some patches of a layout, without the rest of its points."""

    cells: Floats
    sets: Neighborhoods

    @classmethod
    def of(cls, patches: PatchSet, bounds: Bounds) -> Excerpt:
        which = overlapping(patches.cells, bounds)
        return cls(patches.cells[which], patches.neighborhoods(which))

    def neighborhoods(self, which: Ints) -> Neighborhoods:
        return self.sets.take(which)


@dataclass(frozen=True)
class Batch:
    """Patches that cover some of the places. Patch p covers index[starts[p] : starts[p + 1]]."""

    sets: Neighborhoods
    windows: Ints
    starts: Ints
    index: Ints
    weights: Floats


class Blend:
    """Gathers patches' weighted values at a lattice or at scattered places."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._shape = x.shape
        self._order = nearby_order(x, y) if x.ndim == 1 else slice(None)
        self.places = Places.of(x[self._order], y[self._order])
        self.x, self.y = self.places.x.ravel(), self.places.y.ravel()
        self.total, self._weight = np.zeros(self.x.size), np.zeros(self.x.size)

    def batches(self, patches: PatchSet, size: int = _BATCH) -> Iterator[Batch]:
        """The caller adds each batch's values, times its weights, to `total`."""
        boxes = self.places.boxes
        near = overlapping(patches.cells, bounds_of(boxes[0::2], boxes[1::2]))
        windows = self.places.windows(patches.cells[near])
        touching = windows[:, 1] > windows[:, 0]
        near, windows = near[touching], windows[touching]
        for start in range(0, len(near), size):
            which, frames = near[start : start + size], windows[start : start + size]
            starts, index, weights = self.places.covered(patches.cells[which], frames)
            used = np.flatnonzero(np.diff(starts))
            if len(used):
                _add_at(self._weight, index, weights)
                sets = patches.neighborhoods(which[used])
                yield Batch(sets, frames[used], np.append(starts[used], starts[-1]), index, weights)

    def add(self, batch: Batch, values: Floats) -> None:
        _add_at(self.total, batch.index, values * batch.weights)

    def result(self) -> Floats:
        out = np.empty(self._shape)
        with np.errstate(invalid="ignore"):
            out[self._order] = (self.total / self._weight)[: out.size].reshape(self._shape)
        return out


@dataclass(frozen=True)
class Patches:
    """The mean of some models, each with its share, on the same patches."""

    patches: PatchSet
    models: tuple[tuple[float, Model], ...]

    def within(self, bounds: Bounds) -> Field:
        return replace(self, patches=Excerpt.of(self.patches, bounds))

    def values(self, x: Floats, y: Floats) -> Floats:
        if (lattice := NodeSums.of(x, y)) is not None:
            return self._on_lattice(lattice)
        blend = Blend(x, y)
        for batch in blend.batches(self.patches):
            for share, model in self.models:
                weighted = replace(batch, weights=share * batch.weights) if share != 1 else batch
                self._add(model, weighted, blend, lattice=x.ndim == 2)
        return blend.result()

    def _on_lattice(self, lattice: NodeSums) -> Floats:
        near = overlapping(self.patches.cells, bounds_of(lattice.x, lattice.y))
        frames = lattice.windows(self.patches.cells[near])
        sizes = (frames[:, 1] - frames[:, 0]) * (frames[:, 3] - frames[:, 2])
        near, frames, sizes = near[sizes > 0], frames[sizes > 0], sizes[sizes > 0]
        for start in range(0, len(near), _BATCH):
            part = slice(start, start + _BATCH)
            cells, windows = self.patches.cells[near[part]], frames[part]
            sets = self.patches.neighborhoods(near[part])
            lattice.weigh(cells, windows)
            for share, model in self.models:
                fits, strides = fit_patches(sets, model), lattice.strides(cells, model)
                wide = (sizes[part] > _WIDE) & (strides == 1)
                cover = cells, windows, strides
                lattice.add(share, model, (sets, fits), cover, np.flatnonzero(~wide))
                for p in np.flatnonzero(wide).tolist():
                    top, bottom, left, right = windows[p]
                    x, y = lattice.x[left:right] - cells[p, 0], lattice.y[top:bottom] - cells[p, 1]
                    values = _expansion(model, sets, fits, p).values(*np.meshgrid(x, y))
                    lattice.add_window(share, cells[p], windows[p], values)
        return lattice.result()

    def _add(self, model: Model, batch: Batch, blend: Blend, lattice: bool) -> None:
        sets = batch.sets
        fits = fit_patches(sets, model)
        metric = np.repeat(fits.metrics, sets.counts, axis=0)
        centers = metric[:, 0] * sets.offsets[:, :1] + metric[:, 1] * sets.offsets[:, 1:]
        scales = 1.0 if sets.mix is None else model.scales(sets.mix)
        sources = model.sources(centers, fits.weights, scales)
        wide = lattice & (np.diff(batch.starts) > _WIDE)
        _add_narrow(
            model.address(),
            (np.flatnonzero(~wide), sets.starts, sources.records),
            (sets.centers, fits.metrics, fits.trends),
            (batch.starts, batch.index, batch.weights),
            (blend.x, blend.y, blend.total, np.empty((3, _RUN))),
        )
        places = blend.places
        for p in np.flatnonzero(wide).tolist():
            top, bottom, left, right = batch.windows[p]
            window = np.s_[top:bottom, left:right]
            values = np.empty(places.x.shape)
            values[window] = _expansion(model, sets, fits, p).values(
                places.x[window] - sets.centers[p, 0], places.y[window] - sets.centers[p, 1]
            )
            run = slice(batch.starts[p], batch.starts[p + 1])
            index = batch.index[run]
            _add_at(blend.total, index, values.ravel()[index] * batch.weights[run])


def _expansion(model: Model, sets: Neighborhoods, fits: LocalFits, which: int) -> Expansion:
    """One patch's fit, in offsets from its centre."""
    rows, metric = sets.rows(which), fits.metrics[which]
    scales = 1.0 if sets.mix is None else model.scales(sets.mix[rows])
    sources = model.sources(sets.offsets[rows] @ metric, fits.weights[rows], scales)
    return Expansion(sources, metric, fits.trends[which])


def mean_of(terms: list[tuple[float, Field]]) -> Field:
    """The weighted sum, in which models on the same patches share their points and weights."""
    merged: list[tuple[float, Field]] = []
    for share, field in terms:
        if not isinstance(field, Patches):
            merged.append((share, field))
            continue
        models = tuple((share * own, model) for own, model in field.models)
        for k, (_, other) in enumerate(merged):
            if isinstance(other, Patches) and _is_same(other.patches, field.patches):
                merged[k] = 1.0, replace(other, models=other.models + models)
                break
        else:
            merged.append((1.0, replace(field, models=models)))
    return merged[0][1] if len(merged) == 1 and merged[0][0] == 1 else Sum(tuple(merged))


def _is_same(one: PatchSet, other: PatchSet) -> bool:
    if not (isinstance(one, Quadtree) and isinstance(other, Quadtree)):
        return False
    return one.cells is other.cells and one.samples is other.samples


@compiled
def _add_at(total: Floats, index: Ints, values: Floats) -> None:
    for i in range(len(index)):
        total[index[i]] += values[i]


@compiled
def _add_narrow(
    address: int,
    patches: tuple[Ints, Ints, Floats],
    fits: tuple[Floats, Floats, Floats],
    cover: tuple[Ints, Ints, Floats],
    places: tuple[Floats, Floats, Floats, Floats],
) -> None:
    which, first_record, records = patches
    centers, metrics, trends = fits
    starts, index, weights = cover
    x, y, total, scratch = places
    u, v, out = scratch[0], scratch[1], scratch[2]
    for p in which:
        own = records[first_record[p] : first_record[p + 1]]
        c, metric = trends[p], metrics[p]
        for start in range(starts[p], starts[p + 1], _RUN):
            size = min(_RUN, starts[p + 1] - start)
            # Whole vectors only: a scalar tail would cost more than all the rest.
            padded = (size + 15) // 16 * 16
            for i in range(padded):
                place = index[start + min(i, size - 1)]
                dx, dy = x[place] - centers[p, 0], y[place] - centers[p, 1]
                u[i] = metric[0, 0] * dx + metric[0, 1] * dy
                v[i] = metric[1, 0] * dx + metric[1, 1] * dy
                out[i] = c[0] + dx * (c[1] + c[3] * dx + c[4] * dy) + dy * (c[2] + c[5] * dy)
            call(address, (own, len(own), u, v, out, padded))
            for i in range(size):
                total[index[start + i]] += weights[start + i] * out[i]
