"""The raster formats. A new one is an entry here and the function that writes it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from geogrid.core.errors import OptionError
from geogrid.core.grids.raster import Raster
from geogrid.core.notices import Notice
from geogrid.readers.rasters.opening import open_raster
from geogrid.writers.rasters import exchange, geotiff, netcdf
from geogrid.writers.rasters.storage import Sink, Storage

Export = Callable[["Finished", Path, Storage], None]


@dataclass(frozen=True)
class Finished:
    """A complete GeoTIFF and the range of its values: the source of formats that cannot stream."""

    path: Path
    value_range: tuple[float, float]


@dataclass(frozen=True)
class Format:
    name: str
    aliases: tuple[str, ...]
    extensions: tuple[str, ...]
    cell_bytes: tuple[float, float]
    """What a cell usually takes on disk, as float32 and as float64."""
    sink: Callable[[Path, Storage], Sink] | None = None
    export: Export | None = None
    accepts: Callable[[str, str], bool] = lambda name, value: False
    """Whether it takes a creation option."""
    objection: Callable[[Storage], str | None] = lambda storage: None
    """Why it cannot hold this raster, and the way out."""
    caution: Callable[[Path, Storage], Notice | None] = lambda path, storage: None
    """What it loses of this raster."""

    def streams(self, co: Mapping[str, str]) -> bool:
        return self.sink is not None and not (co and self.export)


def _plain(write: Callable[[Raster, Path, Storage], None]) -> Export:
    def export(source: Finished, path: Path, storage: Storage) -> None:
        with open_raster(source.path, known_range=source.value_range) as raster:
            write(raster, path, storage)

    return export


def _converted(driver: str) -> Export:
    return lambda source, path, storage: geotiff.convert(driver, source.path, path, storage)


def _by_nodes(storage: Storage) -> str | None:
    if min(storage.grid.width, storage.grid.height) < 2:
        return "needs two nodes each way to tell the cell size. Give a smaller --res"
    return None


def _numeric_blank(storage: Storage) -> str | None:
    if storage.nodata is not None and math.isnan(storage.nodata):
        return "cannot mark blanks with NaN. Give --nodata a number, or leave it out"
    return None


def _esri(storage: Storage) -> str | None:
    dx, dy = storage.grid.res
    if abs(dx - dy) * storage.grid.height > 1e-6 * dy:
        return f"needs square cells, and these are {dx:g} by {dy:g}. Give --res one number"
    return _numeric_blank(storage)


def _surfer6(storage: Storage) -> str | None:
    if max(storage.grid.width, storage.grid.height) > 32_767:
        return "holds at most 32,767 nodes each way. Give a larger --res or write a GeoTIFF"
    return _by_nodes(storage)


def _surfer7(storage: Storage) -> str | None:
    if storage.grid.width * storage.grid.height >= 2**28:
        return f"holds at most {2**28 - 1:,} nodes. Give a larger --res or write a GeoTIFF"
    return _by_nodes(storage)


GEOTIFF = Format(
    "gtiff",
    ("geotiff", "tif", "tiff"),
    (".tif", ".tiff"),
    (1.5, 5),
    sink=geotiff.GeotiffSink,
    export=_converted("GTiff"),
    accepts=partial(geotiff.accepts, "GTiff"),
)

# Where two share an extension, the first is the default.
FORMATS = (
    GEOTIFF,
    Format(
        "cog",
        (),
        (".tif", ".tiff", ".cog"),
        (2.5, 8),
        export=_converted("COG"),
        accepts=partial(geotiff.accepts, "COG"),
    ),
    Format(
        "netcdf",
        ("nc",),
        (".nc", ".nc4"),
        (2, 6),
        sink=netcdf.NetcdfSink,
        accepts=netcdf.accepts,
        objection=_by_nodes,
    ),
    Format(
        "ascii",
        ("aaigrid", "asc", "esri"),
        (".asc",),
        (10, 18),
        export=_plain(exchange.esri_ascii),
        objection=_esri,
    ),
    Format(
        "surfer7",
        ("gs7bg", "surfer"),
        (".grd",),
        (8, 8),
        export=_plain(exchange.surfer7),
        objection=_surfer7,
    ),
    Format(
        "surfer6",
        ("gsag",),
        (".grd",),
        (10, 18),
        export=_plain(exchange.surfer6),
        objection=_surfer6,
    ),
    Format(
        "zmap",
        ("zmap+",),
        (".zmap", ".zmp", ".dat"),
        (20, 25),
        export=_plain(exchange.zmap),
        objection=lambda storage: _by_nodes(storage) or _numeric_blank(storage),
    ),
    Format(
        "irap",
        (),
        (".irap", ".fgr"),
        (10, 18),
        export=_plain(exchange.irap),
        objection=_by_nodes,
    ),
    Format(
        "irap-binary",
        ("gri", "irap_binary"),
        (".gri",),
        (4, 4),
        export=_plain(exchange.irap_binary),
        objection=_by_nodes,
        caution=exchange.irap_binary_caution,
    ),
    Format("xyz", (), (".xyz",), (24, 32), export=_plain(exchange.xyz)),
)


def formats_for(paths: Sequence[Path], name: str | None) -> list[Format]:
    """Each path's format: the one named, else its extension's.

    `-o a.tif -o a.nc --format cog` means the .tif: where the named format suits some paths, the
    others keep their own.
    """
    named = None if name is None else _named(name)
    suited = named is not None and any(p.suffix.lower() in named.extensions for p in paths)
    chosen = []
    for path in paths:
        own = [f for f in FORMATS if path.suffix.lower() in f.extensions]
        if named is not None and (named in own or not own or not suited):
            chosen.append(named)
        elif own:
            chosen.append(own[0])
        else:
            extensions = ", ".join(dict.fromkeys(f.extensions[0] for f in FORMATS))
            raise OptionError(
                f"{path}: the extension names no raster format. Use one of {extensions}, "
                "or give --format."
            )
    return chosen


def _named(name: str) -> Format:
    for candidate in FORMATS:
        if name.strip().lower() in (candidate.name, *candidate.aliases):
            return candidate
    raise OptionError(f"--format {name}: choose one of {', '.join(f.name for f in FORMATS)}.")
