"""What a job may use of the machine. None of these changes a result."""

import os
import re
from dataclasses import dataclass
from typing import Any

from geogrid.options.declaring.base import Options, option
from geogrid.options.declaring.kinds import Custom, Number, Text

_UNITS = {"k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


def _size(value: Any) -> int:
    """Bytes, from '2GB', '500 MB' or a number of bytes."""
    match = re.fullmatch(r"(\d+\.?\d*)\s*(?:([kmgt])i?)?b?", str(value).strip().lower())
    size = int(float(match[1]) * _UNITS.get(match[2], 1)) if match else 0
    if size < 64 * 10**6:
        raise ValueError("give a size of 64MB or more, such as 500MB or 2GB")
    return size


@dataclass(frozen=True, kw_only=True)
class RunOptions(Options):
    panel = "Run"
    is_decisive = False

    workers: int | None = option(
        None, Number("N", least=1, whole=True), "Threads to use; one per core when left out."
    )
    memory: int = option(4 * 10**9, Custom(_size, "SIZE"), "Memory budget, such as 500MB or 2GB.")
    scheduler: str | None = option(
        None, Text("ADDRESS"), "Spread the tiles over the Dask cluster at this address."
    )

    @property
    def threads(self) -> int:
        return self.workers or os.process_cpu_count() or 1
