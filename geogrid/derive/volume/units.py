"""The units of a volume."""

from geogrid.core.errors import InputError
from geogrid.core.geodesy.crs import length_unit
from geogrid.core.geodesy.units import METRES, is_same_length, length_name, map_metres
from geogrid.core.grids.grid import Grid
from geogrid.options.commands.volume import VOLUME_UNITS


def check_alike(name: str, unit: str, flag: str, other_unit: str) -> None:
    """Refuse two surfaces that state different units of length."""
    one, other = length_name(unit), length_name(other_unit)
    if one and other and not is_same_length(METRES[one], METRES[other]):
        raise InputError(
            f"{name} is in {unit} and {flag} in {other_unit}. Convert one with geogrid calc."
        )


def units(name: str, grid: Grid, value_unit: str, wanted: str | None) -> tuple[str, str, float]:
    """The unit of areas, that of volumes, and the factor from area times value to the latter."""
    across, known = length_unit(grid.crs), length_name(value_unit)
    if wanted is None:
        up = (known or value_unit).removeprefix("us-")
        volume_unit = f"{across}³" if up == across else f"{across}²·{up or 'z'}"
        return (f"{across}²", volume_unit, 1.0) if across else ("", "", 1.0)
    side = map_metres(grid.crs)
    if side is None or known is None:
        values = f"its values are in {value_unit}" if value_unit else "its values have no unit"
        causes = ["it has no CRS"] * (side is None) + [values] * (known is None)
        flags = ["--xy-unit"] * (side is None) + ["--unit"] * (known is None)
        raise InputError(
            f"{name} cannot be measured in {wanted}, as {' and '.join(causes)}. "
            f"Give the unit of length with {' and '.join(flags)}, such as m or ft."
        )
    symbol, cubic_metres = VOLUME_UNITS[wanted]
    return f"{across}²", symbol, side**2 * METRES[known] / cubic_metres
