"""The fit of a stack. Each field is tuned on the wells that show it directly, and then conditioned
again on its share of the picks that show it only in a sum."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geogrid.core.arrays import Flags, Floats
from geogrid.core.errors import OptionError
from geogrid.core.geodesy.plane import Plane
from geogrid.options.geology import ValueOptions
from geogrid.options.run import RunOptions
from geogrid.readers.horizons import Tops
from geogrid.readers.wells.evidence import gather_evidence
from geogrid.surface.fitting import fit_surface
from geogrid.surface.settings import FitSettings
from geogrid.surface.stacks.fields import Known, StackField, known_thickness
from geogrid.surface.stacks.layers import Layering, Ties
from geogrid.surface.stacks.links import choose_links
from geogrid.surface.stacks.sharing import noise_covariance, share, widened
from geogrid.surface.stacks.stack import Stack

_FEWEST_FITTED = 4
_PRIOR_WELLS = 30
# A site's picks become a point of a field if they remove this share of its variance there.
_TELLING = 0.1
# Without a floor of its own, a fit takes values with upper bounds for amounts, which stop at 0.
_NO_FLOOR = -1e30


def fit_stack(
    tops: Tops,
    settings: FitSettings,
    run: RunOptions | None = None,
    stage: Callable[[str], None] = lambda name: None,
    **structure: Any,
) -> Stack:
    """`tops` run from the top down. `stage` hears of each horizon as its turn comes.

    `structure` is what `fit_surface` takes besides, such as faults and guides. Only the references
    get it, so the other horizons share their throws.
    """
    if settings.values.transform != "none":
        raise OptionError("A stack's horizons are depths or elevations. Leave out --transform.")
    names = list(tops.picks)
    fit = _StackFit(tops, settings, sorted({*map(names.index, tops.erosions)}), run, structure)
    evidence, known, first = fit.evidence, {}, {}
    means, variances = np.zeros((2, *evidence.low.shape))
    for k in fit.links:
        stage(f"Fitting {names[k]}")
        known[k] = fit.known(k, means)
        first[k] = fit.field(k, known[k])
        means[:, k], variances[:, k] = fit.moments(first[k], known[k])
    direct = [first[k] for k in range(len(names))]

    sums, ends = fit.layering.sums, (evidence.low, evidence.high)
    spreads = np.where(means == 0, 0, [field.error for field in direct])
    variances = widened(sums, means, variances, spreads, *ends)
    shared = share(sums, means, variances, *ends)
    from_picks = share(sums, means, variances, evidence.depths, evidence.depths)
    fields = list(direct)
    for k, (low, high, sigma) in known.items():
        # A field's own bound stays a bound, unless the well's picks say more.
        is_bound = np.isfinite(low) != np.isfinite(high)
        left = np.where(is_bound, from_picks.field_variances[:, k], shared.field_variances[:, k])
        is_new = (left < (1 - _TELLING) * variances[:, k]) & (low != high)
        if is_new.any():
            stage(f"Fitting {names[k]} to the other horizons' picks")
            low, high = (np.where(is_new, shared.fields[:, k], end) for end in (low, high))
            fields[k] = fit.field(k, Known(low, high, sigma), direct[k])

    values = np.column_stack([field.at_sites for field in fields])
    measured = [
        np.where(known[k].low == known[k].high, known[k].low, np.nan) for k in sorted(known)
    ]
    noise = noise_covariance(np.column_stack(measured) - values)
    rest = share(sums, np.nan_to_num(values), variances, evidence.depths, evidence.depths, noise)
    layering = replace(fit.layering, ties=fit.ties(fields, rest.fields @ sums.T))
    errors = rest.horizon_variances, noise
    return Stack(names, evidence, fit.plane, fit.links, fields, direct, layering, *errors)


class _StackFit:
    def __init__(
        self,
        tops: Tops,
        settings: FitSettings,
        erosions: list[int],
        run: RunOptions | None,
        structure: Mapping[str, Any],
    ) -> None:
        self._settings, self._run, self._structure = settings, run, structure
        self._erosions, count, sign = erosions, len(tops.picks), 1 if tops.is_depth else -1
        self.evidence = evidence = gather_evidence(tops, settings.cleaning.duplicates)
        self.plane = Plane.around(evidence.sites)
        self.places = self.plane.project(evidence.sites.x, evidence.sites.y)
        is_faulted = structure.get("faults") is not None
        self.links = choose_links(evidence, np.column_stack(self.places), erosions, is_faulted)
        sums, is_cut = np.zeros((count, count)), np.zeros(count, dtype=bool)
        for k, parent in self.links.items():
            if parent is not None:
                sums[k] = sums[parent]
                is_cut[k] = not any(min(k, parent) <= e < max(k, parent) for e in erosions)
            sums[k, k] = sign if parent is None else np.sign(k - parent)
        by_picks = np.argsort(-evidence.picked.sum(axis=0), kind="stable").tolist()
        precedence, values = tuple(dict.fromkeys(erosions + by_picks)), settings.values
        self.layering = Layering(sums, is_cut, precedence, sign, (values.min, values.max))
        self._least_error = 1e-6 * (np.ptp(evidence.sites.z) or 1)

    def known(self, k: int, means: Floats) -> Known:
        """`means` has the estimates of the fields that the horizon hangs from."""
        evidence, parent, layering = self.evidence, self.links[k], self.layering
        if parent is None:
            ends = layering.sign * evidence.low[:, k], layering.sign * evidence.high[:, k]
            return Known(np.minimum(*ends), np.maximum(*ends), evidence.sigma[:, k])
        low, high, sigma = known_thickness(evidence, k, parent, means @ layering.sums[parent])
        if layering.is_cut[k]:
            high = np.maximum(high, 0)
            low = np.where(high == 0, 0, np.where(low > 0, low, -np.inf))
        return Known(low, high, sigma)

    def field(self, k: int, known: Known, tuned: StackField | None = None) -> StackField:
        """A thickness keeps the settings of `tuned`, as its shares of picks are too smooth.

        A reference is tuned anew: its shares are nearly as good as picks, but bring their own
        noise, and in deviated wells they lie close beside its own.
        """
        low, high, sigma = known
        rows, is_reference = np.isfinite(low) | np.isfinite(high), self.links[k] is None
        floor = 0.0 if self.layering.is_cut[k] else _NO_FLOOR
        z = np.where(np.isfinite(low), low, high)[rows].clip(floor, np.inf)
        measured = z[(low == high)[rows]] if (low == high).any() else z if len(z) else np.zeros(1)
        mean = float(measured.mean())
        error = float(measured.std(ddof=1)) if len(measured) > 1 else abs(mean) / 4
        if not is_reference and (len(measured) < _FEWEST_FITTED or error < self._least_error):
            return StackField(None, mean, error, np.full(len(rows), mean))
        flags = {"censored": np.isinf(low[rows]), "at_least": np.isinf(high[rows])}
        points = self.evidence.sites.take(rows).replace(
            z=z,
            sigma=np.where(sigma, sigma, sigma.max())[rows] if sigma.any() else None,
            source=self.evidence.picks[k].source,
            **{name: own for name, own in flags.items() if own.any()},
        )
        extras = dict(self._structure) if is_reference else {}
        if not is_reference and tuned and tuned.surface and tuned.surface.has_std:
            extras["model"] = tuned.surface.tuned
        settings = replace(self._settings, values=ValueOptions(min=floor))
        surface = fit_surface(points, settings, run=self._run, plane=self.plane, **extras)
        return StackField(surface, mean, error, surface.sampler.at(*self.places))

    def moments(self, field: StackField, known: Known) -> tuple[Floats, Floats]:
        """A field's mean and variance at each site. A guide's blanks count as unknown."""
        means, errors = field.at_sites, field.sampler(True).at(*self.places)
        if field.surface and (score := field.surface.validation):
            # Few wells cannot show that the field is smoother here than on the whole.
            weight = _PRIOR_WELLS / (_PRIOR_WELLS + len(field.surface.points))
            errors = np.sqrt(errors**2 + weight * np.maximum(score.rmse**2 - errors**2, 0))
        is_gone = (known.high == 0) & (known.low == 0)
        errors = np.where(np.isnan(means), 1e3 * field.error, np.where(is_gone, 0, errors))
        means = np.where(is_gone, 0, np.nan_to_num(means, nan=field.mean))
        # Where a bed has pinched out, its field would have far to go to give it any thickness.
        return means, np.maximum(np.where(means == 0, errors / 5, errors), self._least_error) ** 2

    def ties(self, fields: Sequence[StackField], implied: Floats) -> Ties:
        """To the picks, and for the other horizons to what is `implied`, within any bounds."""
        from scipy.spatial import KDTree

        evidence, settings = self.evidence, self._settings
        low, high, picked = evidence.low, evidence.high, evidence.picked
        values = [field.at_sites for field in fields]
        sequences = np.split(low, [erosion + 1 for erosion in self._erosions], axis=1)
        floors = np.hstack([np.maximum.accumulate(part, axis=1) for part in sequences])
        ceilings = np.minimum.accumulate(high[:, ::-1], axis=1)[:, ::-1]
        wanted = np.where(picked, low, implied.clip(floors, ceilings))
        for k in reversed(range(len(fields) - 1)):
            wanted[:, k] = np.where(evidence.absent[:, k], wanted[:, k + 1], wanted[:, k])
        heights = np.nan_to_num(wanted.T - self.layering.uncut(*self.places, values))

        tree = KDTree(np.column_stack(self.places))
        apart = tree.query(tree.data, 2)[0][:, 1]
        radii, suspect = np.minimum(apart / 2, np.median(apart)) + 1e-12, self._suspects(fields)
        if settings.cleaning.outliers != "flag":
            heights[:, suspect] = 0
        elif not settings.model.exact:
            # As on any surface, an outlier is kept at its own place alone.
            radii[suspect] /= 1e4
        if not isinstance(settings.model.smoothing, str) and settings.model.smoothing:
            heights[:] = 0
        heights[:, evidence.sigma.any(axis=1)] = 0
        return Ties(tree, radii, heights)

    def _suspects(self, fields: Sequence[StackField]) -> Flags:
        """The sites with a pick that is reported as an outlier. A missing bed is no slip."""
        evidence = self.evidence
        sites, found = evidence.sites.x + 1j * evidence.sites.y, np.zeros_like(evidence.absent)
        for k, field in enumerate(fields):
            outliers = field.surface.outliers if field.surface else ()
            found[:, k] = np.isin(sites, [outlier.x + 1j * outlier.y for outlier in outliers])
        return np.asarray((found & evidence.picked).any(axis=1) & ~evidence.absent.any(axis=1))
