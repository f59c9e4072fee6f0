"""The algorithms other than radial basis functions, in words."""

from geogrid.core.messages import counted, figure
from geogrid.core.results import ModelSummary


def describe_algorithm(model: ModelSummary, unit: str) -> str:
    """'kriging, spherical variogram, range 2,140 ft, sill 310, nugget 12'."""
    if model.algorithm == "idw":
        return f"idw, power {model.power:g}, the nearest {counted(model.neighbors or 0, 'point')}"
    if model.algorithm != "kriging":
        return "tin, linear on Delaunay triangles" if model.algorithm == "tin" else "nearest point"
    parts = [
        f"kriging, {model.variogram} variogram",
        f"range {figure(model.variogram_range or 0, unit)}",
        f"sill {figure(model.sill or 0)}",
        f"nugget {figure(model.nugget or 0)}",
    ]
    if model.trend != "constant":
        parts += [f"{model.trend.replace('none', 'no')} trend"]
    if model.anisotropy != "none":
        parts += [f"anisotropy {model.anisotropy}"]
    return ", ".join(parts + [model.solver] * (model.solver != "dense"))
