"""Which guides are of use, and how the values follow those."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geogrid.core.arrays import Floats
from geogrid.core.geodesy.datums import shift_warning
from geogrid.core.geodesy.plane import Plane
from geogrid.core.points import Points
from geogrid.core.results import GuideWeight
from geogrid.rbf.samples import spread_sample
from geogrid.rbf.terms.guides import Relation
from geogrid.rbf.terms.system import OFF
from geogrid.surface.design import Design
from geogrid.surface.guides.coverage import covered, guide_values
from geogrid.surface.guides.sources import Guide
from geogrid.surface.inputs import FitInputs
from geogrid.surface.preparing import Prepared
from geogrid.surface.solving import Fitted

# The deviance that a guide must save to be followed. One of noise seldom does.
_WORTH = 3.0


def useful_guides(points: Points, inputs: FitInputs, plane: Plane) -> tuple[bool, ...]:
    """A guide that is of no use costs no point and blanks no cell."""
    guides, values = inputs.guides, guide_values(points, inputs.guides, plane)
    used = list(range(len(guides)))
    while used:
        own = replace(inputs, guides=tuple(guides[n] for n in used))
        inside = covered(points, own.guides, [values[n] for n in used])[0]
        design = Design.of(Prepared.of(inside, inputs.settings, plane), own, inputs.run.threads)
        assert design.terms is not None
        samples = design.outliers.winsorised(design.prepared.samples)
        best = design.terms.pilot(samples)[1].deviance
        offs = (
            {prior.name: OFF for prior in term.priors} for term in design.terms.terms[: len(used)]
        )
        gains = [design.terms.pilot(samples, off)[1].deviance - best for off in offs]
        # The last first, so that of two guides that say the same, the first one stays.
        if (
            useless := max((k for k, gain in enumerate(gains) if not gain > _WORTH), default=None)
        ) is None:
            break
        del used[useless]
    return tuple(n in used for n in range(len(guides)))


def within_guides(
    points: Points, guides: Sequence[Guide], plane: Plane
) -> tuple[Points, np.ndarray, tuple[str, ...]]:
    """The points at which every guide has a value, which those are, and what to warn of."""
    inside, keep = covered(points, guides, guide_values(points, guides, plane))
    shifts = (shift_warning(g.name, points.x, points.y, points.crs, g.crs) for g in guides)
    lost = inside.source.warnings[len(points.source.warnings) :]
    return inside, keep, (*lost, *(w for g in guides for w in g.warnings), *filter(None, shifts))


def guide_weights(
    fitted: Fitted, guides: Sequence[Guide], followed: Sequence[bool]
) -> tuple[GuideWeight, ...]:
    """How much the values rise with one unit of each guide, from place to place."""
    slopes = (_slopes(fitted, number) for number in range(sum(followed)))
    own = (next(slopes) if is_followed else np.zeros(1) for is_followed in followed)
    return tuple(
        GuideWeight(guide.name, float(slope.mean()), *np.percentile(slope, [5, 95]).tolist())
        for guide, slope in zip(guides, own, strict=True)
    )


def _slopes(fitted: Fitted, number: int) -> Floats:
    terms, samples = fitted.design.terms, fitted.solution.given
    assert terms is not None
    relation = terms.terms[number]
    assert isinstance(relation, Relation)
    some, step = spread_sample(samples.measured, 5000), relation.size / 4
    total, (x, y) = np.zeros(len(some)), samples.xy[some].T
    for warp, weight, coefficients in fitted.coefficients:
        own, guide = coefficients[terms.slices[number]], relation.at_samples[some]
        low, high = (relation.values(own, x, y, guide + side * step) for side in (-1, 1))
        total += weight * (high - low) / (warp.slope(samples.z[some]) if warp.rate else 1)
    return total / (2 * step) * fitted.prepared.frame.height
