"""Points that were read from a DataFrame remember its index, so that results join on it."""

from dataclasses import dataclass, field
from typing import Any

from geogrid.core.points import Points, Source


@dataclass(frozen=True)
class FrameSource(Source):
    index: Any = field(default=None, repr=False, compare=False)


def with_index(points: Points, index: Any) -> Points:
    """`index` is a pandas Index of the rows as they were given."""
    return points.replace(source=FrameSource(**vars(points.source), index=index))


def index_of(points: Points) -> Any:
    """Each point's label in its frame's index; with no frame, its row counted from 0."""
    index = points.source.index if isinstance(points.source, FrameSource) else None
    return points.rows - 1 if index is None else index[points.rows - 1]
