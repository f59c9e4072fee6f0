"""Faults and breaklines as a term: the modes in which the surface steps and creases along them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from geogrid.core.arrays import Floats, Ints
from geogrid.core.grids.grid import Bounds
from geogrid.rbf.faults.modes import STEP
from geogrid.rbf.faults.network import Network
from geogrid.rbf.faults.segments import at_points, unit_fields
from geogrid.rbf.faults.zones import Zone
from geogrid.rbf.fields import Field, Sum
from geogrid.rbf.samples import Samples
from geogrid.rbf.solvers.neighborhoods import nearest
from geogrid.rbf.terms.system import DRAWS, Terms
from geogrid.rbf.terms.term import CLUSTER, Draws, Prior, TermErrors, clusters_round

# In the order of the kinds in `faults/modes.py`. A breakline's own heights hold its crease.
_PRIORS = (
    Prior("step", 0.3, is_capped=True),
    Prior("tilt", 0.05, is_capped=True),
    Prior("crease", 0.3),
    Prior("heave", 0.15, is_capped=True),
)


@dataclass(frozen=True)
class Throws:
    """A `Term`."""

    network: Network
    threads: int = 1
    priors = _PRIORS

    @property
    def kinds(self) -> Ints:
        return self.network.kinds

    @property
    def ties(self) -> Floats:
        return self.network.closures

    def clusters(self, samples: Samples) -> list[Ints]:
        """One for each cluster's radius and a half along the traces."""
        middles, lengths, owners = self.network.segments
        radii = nearest(samples, middles, CLUSTER)[0][:, -1]
        progress = np.cumsum(lengths / radii / 1.5) + owners
        return clusters_round(samples, middles[np.unique(np.floor(progress), return_index=True)[1]])

    def columns(self, samples: Samples, index: Ints) -> tuple[Ints, Floats]:
        """Of the lines near the points. The field of the others is smooth among them."""
        network, xy = self.network, samples.xy[index]
        middles, lengths, owners = network.segments
        center = np.median(xy, axis=0)
        is_near = np.hypot(*(middles - center).T) < 1.5 * np.hypot(*(xy - center).T).max() + lengths
        near = np.unique(owners[is_near | (len(index) == len(samples))])
        fields = [
            np.tensordot(network.zone.unit_fields(line.ends, xy), line.modes, ([0, 1, 2],) * 2)
            for line in (network.lines[i] for i in near)
        ]
        numbers = np.r_[(slice(0), *(network.columns[i] for i in near))]
        return numbers, np.hstack([np.empty((len(xy), 0)), *fields])

    def at_points(self, samples: Samples, coefficients: Floats) -> Floats:
        parts = self.network.sources(coefficients)
        return np.sum([at_points(part, samples, self.threads) for part in parts], axis=0)

    def field(self, coefficients: Floats) -> Field:
        return Sum(tuple((1.0, part) for part in self.network.sources(coefficients)))

    def errors(self, draws: Floats, sizes: Mapping[str, float]) -> TermErrors:
        """Those of the fitted throws, and the whole of any throw that no points show."""
        densities, rng = self.network.densities(draws), np.random.default_rng(0)
        waves = [line.unseen for line in self.network.lines]
        unseen = [wave @ rng.standard_normal((wave.shape[-1], DRAWS)) for wave in waves]
        densities[:, 0] += sizes.get("step", 0.0) * np.concatenate(unseen) / math.sqrt(DRAWS)
        return ThrowErrors(self.network.ends, densities)

    def zoned(self, zone: Zone) -> Throws:
        return replace(self, network=replace(self.network, zone=zone))

    def likely_zone(self, samples: Samples) -> Zone:
        """The mean of a clean step and of ever wider zones, weighed by their likelihood."""
        if STEP not in self.kinds:
            return Zone()
        sharp = Terms.of([self], samples, 150)
        model, estimate = sharp.pilot(samples)
        # Among many points, tuning the priors for each zone would take long and change little.
        sizes = None if sharp.is_whole else estimate.log_sizes
        # A zone that spread all of the throw would leave no step to draw at the trace.
        zones = [Zone(self.network.spacing * reach, 0.8) for reach in (0.25, 0.6)]
        deviances = [estimate.deviance]
        for zone in zones:
            terms = Terms.of([self.zoned(zone)], samples, 150)
            deviances.append(terms.estimate(samples, model, sizes).deviance)
            if not deviances[-1] < deviances[-2]:
                break
        odds = np.nan_to_num(np.exp((min(deviances) - np.array(deviances)) / 2))
        # Before the points are seen, a clean step is three times as likely as a zone.
        chance = odds[1:].sum() / (3 * odds[0] + odds[1:].sum() + 1e-300)
        if chance < 0.1:
            return Zone()
        reaches = np.log([zone.reach for zone in zones[: len(odds) - 1]])
        return Zone(math.exp(np.average(reaches, weights=odds[1:])), float(zones[0].share * chance))


@dataclass(frozen=True)
class ThrowErrors:
    """Random draws of how wrong the faults' densities may be."""

    ends: Floats
    densities: Floats
    """(segments, 2, 2, draws)."""

    def over(self, x: Floats, y: Floats) -> Draws:
        lengths = np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T)

        def draws(places: Ints, points: Ints, xy: Floats) -> tuple[Floats, Floats] | None:
            # The field of a far segment is smooth among the points, so they correct its error.
            middle, size = (xy.max(axis=0) + xy.min(axis=0)) / 2, np.ptp(xy, axis=0).max()
            near = np.hypot(*(self.ends[:, 0] - middle).T) < size + lengths
            if not near.any():
                return None
            fields = unit_fields(
                self.ends[near], np.vstack([np.column_stack([x[places], y[places]]), xy])
            )
            both = np.tensordot(fields, self.densities[near], ([0, 1, 2], [0, 1, 2]))
            return both[: len(places)], both[len(places) :]

        return draws

    def within(self, bounds: Bounds) -> TermErrors:
        return self
