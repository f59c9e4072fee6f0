"""All the terms' coefficients at once, by generalised least squares beside the kernel.

With K the covariance of the kernel field and the noise, and S the priors' variances, the posterior
mean is (Bᵀ K⁻¹ B + S⁻¹)⁻¹ Bᵀ K⁻¹ z. The field's own mean is the kernel's fit to z − B β.
Among many points, the products with K⁻¹ are summed over clusters of them.
"""

import copy
import dataclasses
import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve, solve_triangular

from geogrid.core.arrays import Floats, Ints
from geogrid.rbf.fields import Field, Sum
from geogrid.rbf.model import TERMS, Model
from geogrid.rbf.samples import Samples, spread_sample
from geogrid.rbf.solvers.dense import DenseSystem
from geogrid.rbf.terms.term import WHOLE, Prior, Term, TermErrors

# Enough to put a term's share of the standard error within a fifth.
DRAWS = 16
OFF = -40.0
"""The logarithm of a prior's size that switches its coefficients off."""
# A rough and two smooth fields, the likeliest of which gives the first estimate.
_PILOTS = (
    Model("thin_plate", smoothing=1e-4),
    Model("linear", smoothing=0.1),
    Model("cubic", smoothing=1e-4),
    Model("linear", smoothing=2.0),
)


@dataclass(frozen=True)
class Estimate:
    """The coefficients as one model sees them."""

    coefficients: Floats
    deviance: float
    draws: Floats
    """(coefficients, draws): errors that they might have."""
    log_sizes: dict[str, float]
    """Of each prior, over the size of the kernel field."""
    field_size: float
    residuals: Floats | None = None
    """Where one system holds all points: each one's error, were everything fitted without it."""
    inflation: Floats | None = None
    """By what factor the terms raise the variance of those."""


class _Cluster(NamedTuple):
    points: Ints
    coefficients: Ints
    columns: Floats


@dataclass(frozen=True)
class Terms:
    """The terms on one set of places. The samples that are passed in differ in values only."""

    terms: tuple[Term, ...]
    clusters: tuple[_Cluster, ...]
    is_whole: bool
    _pilots: dict[bytes, tuple[Model, Estimate]] = dataclasses.field(default_factory=dict)
    """By a digest of the values, as screening and tuning all start from the same estimate."""

    @classmethod
    def of(cls, terms: Sequence[Term], samples: Samples, most_clusters: int = 1500) -> Terms:
        groups = [np.arange(len(samples))]
        if len(samples) > WHOLE:
            each = (term.clusters(samples) for term in terms)
            groups = [own[i] for own in each for i in spread_sample(len(own), most_clusters)]
        empty, clusters = cls(tuple(terms), (), len(samples) <= WHOLE), []
        for index in groups:
            numbers, columns = zip(*(term.columns(samples, index) for term in terms), strict=True)
            numbers = tuple(n + own.start for n, own in zip(numbers, empty.slices, strict=True))
            clusters.append(_Cluster(index, np.concatenate(numbers), np.hstack(columns)))
        return replace(empty, clusters=tuple(clusters))

    @property
    def slices(self) -> list[slice]:
        """Where each term's coefficients lie among all."""
        edges = accumulate((len(term.kinds) for term in self.terms), initial=0)
        return [slice(*pair) for pair in pairwise(edges)]

    @property
    def priors(self) -> list[Prior]:
        """Of each coefficient."""
        return [term.priors[kind] for term in self.terms for kind in term.kinds]

    def estimate(
        self,
        samples: Samples,
        model: Model,
        log_sizes: Mapping[str, float] | None = None,
        validates: bool = False,
    ) -> Estimate:
        """The priors that `log_sizes` leaves out are tuned. `validates` asks for the residuals."""
        model = replace(model, local=False) if model.is_covariance else _PILOTS[0]
        return _NormalEquations(self, samples, model).estimate(log_sizes or {}, validates)

    def pilot(
        self, samples: Samples, log_sizes: Mapping[str, float] | None = None
    ) -> tuple[Model, Estimate]:
        """A first estimate, good enough to screen and to tune on, and the model that gave it."""
        key = hashlib.blake2b(samples.z.tobytes() + repr(log_sizes).encode()).digest()
        if key not in self._pilots:
            # A dozen clusters are enough to tell a rough field from a smooth one.
            few = tuple(self.clusters[i] for i in spread_sample(len(self.clusters), 12))
            trial = replace(self, clusters=few)
            model = min(
                _PILOTS, key=lambda m: _NormalEquations(trial, samples, m).deviance(log_sizes or {})
            )
            self._pilots[key] = model, self.estimate(samples, model, log_sizes)
        return self._pilots[key]

    def rest(self, samples: Samples) -> Samples:
        """What the first estimate leaves of the values."""
        return samples.less(self.at_points(samples, self.pilot(samples)[1].coefficients))

    def at_points(self, samples: Samples, coefficients: Floats) -> Floats:
        if self.is_whole:
            return self.clusters[0].columns @ coefficients[self.clusters[0].coefficients]
        pairs = zip(self.terms, self.slices, strict=True)
        return np.sum([term.at_points(samples, coefficients[own]) for term, own in pairs], axis=0)

    def field(self, coefficients: Floats) -> Field:
        fields = (
            t.field(coefficients[own]) for t, own in zip(self.terms, self.slices, strict=True)
        )
        return Sum(tuple((1.0, field) for field in fields if field is not None))

    def errors(self, estimate: Estimate) -> tuple[TermErrors, ...]:
        sizes = {
            name: math.exp(log) * estimate.field_size for name, log in estimate.log_sizes.items()
        }
        pairs = zip(self.terms, self.slices, strict=True)
        return tuple(term.errors(estimate.draws[own], sizes) for term, own in pairs)


class _Solution(NamedTuple):
    deviance: float
    coefficients: Floats
    factor: Floats
    """Cholesky's, of the precision of the coefficients over their priors' sizes."""
    variance: float


class _NormalEquations:
    def __init__(self, terms: Terms, samples: Samples, model: Model) -> None:
        priors = terms.priors
        self._priors = list(dict.fromkeys(priors))
        self._kinds = np.array([self._priors.index(prior) for prior in priors], int)
        # Many coefficients mean many points, which leave the priors little to decide.
        self._steps = (2.0, 1.0, 0.5) if len(priors) < 400 else (2.0,)
        self._ties = block_diag(*(term.ties for term in terms.terms))
        self._normal, self._right = np.zeros((len(priors),) * 2), np.zeros(len(priors))
        self._quadratic_form = self._dof = self._log_determinant = 0.0
        for index, own, columns in terms.clusters:
            part = samples.take(index).centered()
            system = DenseSystem(part, model)
            weights = system.weights(np.column_stack([part.z, columns]))
            self._normal[np.ix_(own, own)] += columns.T @ weights[:, 1:]
            self._right[own] += columns.T @ weights[:, 0]
            self._quadratic_form += float(part.z @ weights[:, 0])
            self._dof += len(part) - TERMS[model.degree]
            self._log_determinant += system.log_determinant()
        self._whole = (system, own, weights) if terms.is_whole else None

    def deviance(self, given: Mapping[str, float]) -> float:
        """From the coefficients that the clusters reach, or that are tied to those."""
        seen, tied = self._normal.any(axis=0), self._ties != 0
        while (more := tied[tied[:, seen].any(axis=1)].any(axis=0) & ~seen).any():
            seen = seen | more
        part = copy.copy(self)
        part._kinds, part._right = self._kinds[seen], self._right[seen]
        part._normal = self._normal[np.ix_(seen, seen)]
        part._ties = self._ties[np.ix_(tied[:, seen].any(axis=1), seen)]
        return part._tuned(given)[0].deviance

    def estimate(self, given: Mapping[str, float], validates: bool) -> Estimate:
        best, log_sizes = self._tuned(given)
        scale, size = np.exp(log_sizes)[self._kinds], math.sqrt(best.variance)
        noise = np.random.default_rng(0).standard_normal((len(scale), DRAWS)) / math.sqrt(DRAWS)
        draws = solve_triangular(best.factor, noise, trans="T", lower=True) * scale[:, None] * size
        named = {p.name: float(log) for p, log in zip(self._priors, log_sizes, strict=True)}
        found = Estimate(best.coefficients, best.deviance, draws, named, size)
        if self._whole is None or not validates:
            return found
        system, own, weights = self._whole
        shared = np.zeros((len(scale), len(weights)))
        shared[own] = (weights[:, 1:] * scale[own]).T
        alone = system.inverse_diagonal()
        joint = alone - (solve_triangular(best.factor, shared, lower=True) ** 2).sum(axis=0)
        with np.errstate(all="ignore"):
            residuals = (weights[:, 1:] @ best.coefficients[own] - weights[:, 0]) / joint
            return replace(found, residuals=residuals, inflation=np.abs(alone / joint))

    def _tuned(self, given: Mapping[str, float]) -> tuple[_Solution, Floats]:
        """By steps along one prior at a time."""
        size = math.sqrt(max(self._quadratic_form / max(self._dof, 1), 1e-12))
        log_sizes = np.array([given.get(p.name, math.log(p.usual / size)) for p in self._priors])
        free = np.eye(len(log_sizes))[[p.name not in given for p in self._priors]]
        best = self._solve(log_sizes)
        for step in self._steps:
            for move in (sign * step * axis for axis in free for sign in (1, -1)):
                while (trial := self._solve(log_sizes + move)).deviance < best.deviance - 0.01:
                    best, log_sizes = trial, log_sizes + move
        return best, log_sizes

    def _solve(self, log_sizes: Floats) -> _Solution:
        scale = np.exp(log_sizes)[self._kinds]
        ties = self._ties * scale
        # Stiff enough to hold a tie to 1e-9, and to leave the factor half its digits.
        ties *= 3e4 / np.linalg.norm(ties, axis=1, keepdims=True)
        precision = scale[:, None] * self._normal * scale + ties.T @ ties
        precision[np.diag_indices(len(scale))] += 1
        try:
            factor = cho_factor(precision, lower=True, overwrite_a=True)
        except np.linalg.LinAlgError, ValueError:
            return _Solution(math.inf, np.zeros(len(scale)), np.eye(len(scale)), 0.0)
        coefficients = scale * cho_solve(factor, scale * self._right)
        dof, whole = max(self._dof, 1), self._quadratic_form
        variance = max(whole - coefficients @ self._right, 1e-12 * whole, 1e-30) / dof
        deviance = dof * math.log(variance) + 2 * np.log(np.diagonal(factor[0])).sum()
        deviance += self._log_determinant - np.linalg.slogdet(np.eye(len(ties)) + ties @ ties.T)[1]
        for prior, log_size in zip(self._priors, log_sizes, strict=True):
            if log_size == OFF:
                continue
            excess = log_size + math.log(math.sqrt(variance) / prior.usual)
            deviance += (excess / prior.width) ** 2
            # Past e times the usual size, the penalty grows with the points, as the gain does.
            deviance += prior.is_capped * 0.3 * dof * max(excess - 1, 0) ** 2
        return _Solution(deviance, coefficients, factor[0], variance)
