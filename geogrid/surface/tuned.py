"""The tuned settings of a surface, with which other points can be fitted and nothing tuned."""

from dataclasses import dataclass, replace

from geogrid.core.errors import OptionError
from geogrid.core.notices import Notice
from geogrid.rbf.samples import Frame
from geogrid.rbf.tuned import Member
from geogrid.surface.settings import FitSettings


@dataclass(frozen=True)
class TunedField:
    """Of one fitted quantity, in the units of `frame`."""

    frame: Frame
    members: tuple[Member, ...] = ()
    sill: float | None = None
    """For kriging."""
    zone: tuple[float, float] | None = None
    """The reach and the share of the faults' zone, where there were faults."""


@dataclass(frozen=True)
class TunedSettings:
    """Plain data, with no points in it."""

    settings: FitSettings
    fields: tuple[TunedField, ...]
    """One; for directions, the east and the north component."""
    length_unit: str = ""
    followed: tuple[bool, ...] = ()
    """Which of the guides were of use."""
    evidence: tuple[str, ...] = ()
    """The flags of what else they were tuned with, such as '--faults'."""

    def on_evidence(self, given: tuple[str, ...], name: str) -> tuple[Notice, ...]:
        """A warning of what the tuning had and these points lack."""
        if ("--centerline" in given) != ("--centerline" in self.evidence):
            raise OptionError(
                f"{name}: settings that were tuned along a route do not hold on the map, nor the "
                "other way round. Give --centerline in both runs, or leave out --model."
            )
        if not (missing := [flag for flag in self.evidence if flag not in given]):
            return ()
        message = (
            f"{name}: the saved model was tuned with {' and '.join(missing)}, which this run "
            "lacks, so its settings may not suit. Give that again, or leave out --model."
        )
        return (Notice("model-lacks-evidence", message),)

    def beside(self, given: FitSettings, length_unit: str) -> FitSettings:
        """These settings, with the limits and the cleaning that the user has `given` anew."""
        own = self.settings
        saved = {**own.model.changed(), "transform": own.values.transform}
        asked = given.model.changed() | {
            k: v for k, v in given.values.changed().items() if k == "transform"
        }
        if name := next((name for name, value in asked.items() if saved.get(name) != value), None):
            raise OptionError(
                "The settings of a saved model are applied as they are. "
                f"Leave out --model, or --{name.replace('_', '-')}."
            )
        if length_unit and self.length_unit and length_unit != self.length_unit:
            raise OptionError(
                f"--model: its lengths are in {self.length_unit}, and these points' are in "
                f"{length_unit}. Give points in the same unit, or leave --model out."
            )
        cleaning = replace(own.cleaning, **given.cleaning.changed())
        return FitSettings(own.model, cleaning, replace(own.values, **given.values.changed()))
