"""Read the lines and polygons that go with a set of points."""

from pathlib import Path

from geogrid.core.features import Features
from geogrid.core.messages import Listener
from geogrid.core.points import Points
from geogrid.options.declaring.memory import content


def read_beside(
    source: object, points: Points, listener: Listener, *, need_z: bool = False
) -> Features | None:
    """The lines or polygons that an option names, in the points' CRS. A word names none."""
    if not isinstance(source, Path):
        return None
    from geogrid.readers.features import read_features

    features = read_features(content(source), points.crs, need_z=need_z, near=points.bounds)
    listener.warn(*features.warnings)
    return features
