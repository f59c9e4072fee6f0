"""Writing all of a command's outputs or none, also when it is interrupted."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from geogrid.core.signals import cleaning_up
from geogrid.writers.staging.atomic import Staging


@contextmanager
def staged(overwrite: bool) -> Iterator[Staging]:
    staging = Staging(overwrite)
    with cleaning_up(staging.discard), staging:
        yield staging


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path], overwrite: bool) -> None:
    """Refuse outputs that exist, clash or cannot be written. Leaves nothing on disk."""
    Staging(overwrite).check(*outputs, inputs=inputs)
