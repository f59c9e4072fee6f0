"""The other gridders, each as its users would run it: CSV in, GeoTIFF out.

Run as a script, this grids with a Python peer: peers.py NAME CSV CELLS.
"""

import shutil
import sys
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from terrain import SIDE, Run, Terrain, run

_VRT = """<OGRVRTDataSource><OGRVRTLayer name="{name}"><SrcDataSource>{name}.csv</SrcDataSource>
<GeometryField encoding="PointFromColumns" x="x" y="y" z="z"/></OGRVRTLayer></OGRVRTDataSource>"""
_SLICE = 40_000


def commands(points: Path, cells: int) -> dict[str, list]:
    """The command of each installed program. All write peer.tif beside the points."""
    name, step = points.stem, SIDE / cells
    points.with_suffix(".vrt").write_text(_VRT.format(name=name))
    window = f"-R0/{SIDE}/0/{SIDE} -I{step} -r"
    first, last = step / 2, SIDE - step / 2
    scripts = {
        "gmt": f"gmt blockmean {name}.csv -hi1 {window} -bo3d"
        f" | gmt surface -bi3d {window} -T0 -Ve -Gpeer.tif=gd:GTiff",
        "saga_cmd": f"saga_cmd -f=s shapes_points 0 -TABLE {name}.csv -X x -Y y -Z z -POINTS p.shp"
        " && saga_cmd -f=s grid_spline 4 -SHAPES p.shp -FIELD z -LEVEL_MAX 14"
        f" -TARGET_USER_SIZE {step} -TARGET_USER_XMIN {first} -TARGET_USER_XMAX {last}"
        f" -TARGET_USER_YMIN {first} -TARGET_USER_YMAX {last} -TARGET_OUT_GRID peer.tif",
        "gdal_grid": f"gdal_grid -q -a linear -txe 0 {SIDE} -tye {SIDE} 0"
        f" -outsize {cells} {cells} -ot Float32 {name}.vrt peer.tif",
    }
    return {tool: ["sh", "-c", script] for tool, script in scripts.items() if shutil.which(tool)}


def _scipy(xyz: np.ndarray, neighbors: int | None):
    from scipy.interpolate import RBFInterpolator

    return RBFInterpolator(xyz[:2].T, xyz[2], neighbors=neighbors)


def _ferreus(xyz: np.ndarray):
    from ferreus_rbf import RBFInterpolator
    from ferreus_rbf.interpolant_config import InterpolantSettings, RBFKernelType

    settings = InterpolantSettings(RBFKernelType.ThinPlateSpline)
    return RBFInterpolator(np.ascontiguousarray(xyz[:2].T), xyz[2][:, None], settings).evaluate


LIBRARIES = {
    "scipy": lambda xyz: _scipy(xyz, None),
    "scipy neighbors=32": lambda xyz: _scipy(xyz, 32),
    "ferreus_rbf": _ferreus,
}


def library(name: str, points: Path, cells: int) -> tuple[Run, float] | None:
    """A Python peer is timed on a slice of the nodes, scaled up; reading and writing are free."""
    if not find_spec(name.split()[0]):
        return None
    measured = run([sys.executable, __file__, name, points, cells], points.parent)
    seconds, rmse = map(float, (points.parent / "peer.txt").read_text().split())
    return Run(seconds, measured.megabytes), rmse


def _grid_a_slice(name: str, points: str, cells: int) -> None:
    xyz = np.loadtxt(points, delimiter=",", skiprows=1).T
    start = time.perf_counter()
    evaluate = LIBRARIES[name](xyz)
    fitted = time.perf_counter()
    # Whole rows, as neighbouring nodes share work; a fast multipole method needs many at once.
    count = (25 * _SLICE if name == "ferreus_rbf" else _SLICE) // cells
    axis = (np.arange(cells) + 0.5) * SIDE / cells
    x, y = (v.ravel() for v in np.meshgrid(axis, axis[cells // 2 : cells // 2 + count]))
    evaluate(np.column_stack([x, y]))
    seconds = fitted - start + (time.perf_counter() - fitted) * cells / count
    x, y = np.random.default_rng(0).choice(axis, (2, _SLICE))
    z = np.ravel(evaluate(np.column_stack([x, y])))
    Path("peer.txt").write_text(f"{seconds} {np.sqrt(np.mean((z - Terrain().at(x, y)) ** 2))}")


if __name__ == "__main__":
    _grid_a_slice(sys.argv[1], sys.argv[2], int(sys.argv[3]))
