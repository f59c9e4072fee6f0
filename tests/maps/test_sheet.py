import re
import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
import rasterio
from pypdf import PdfReader

from geogrid.cli.app import load
from geogrid.core.errors import GeogridError, OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.points import Points
from geogrid.maps.atlas import write_atlas
from geogrid.maps.sheet import check_map
from geogrid.options.mapping import MapOptions
from geogrid.writers.staging.atomic import Staging

ODD_NAMES = ["A$1$", "Ærø-é", "<b>A&B</b>", r"50%_\alpha"]
PER_MM = 72 / 25.4


def page_size(page):
    return [float(side) / PER_MM for side in page.mediabox[2:]]


def test_pdf_holds_names_as_typed_text(content, written):
    path, warnings = written(content(wells=4, labels=ODD_NAMES), "m.pdf", title="$5 to $6 Å")
    text = PdfReader(path).pages[0].extract_text()
    assert all(name in text for name in [*ODD_NAMES, "$5 to $6 Å"])
    assert warnings == ()


def test_svg_is_well_formed_whatever_the_names(content, written):
    path, _ = written(content(wells=5, labels=[*ODD_NAMES, "bell\x07井"]), "m.svg")
    texts = {node.text for node in ElementTree.parse(path).iterfind(".//{*}text")}
    assert {*ODD_NAMES, "bell 井"} <= texts


def test_a_letter_that_no_font_has_is_reported(content, written):
    _, warnings = written(content(), title="\U00013000")
    assert len(warnings) == 1 and "\U00013000" in warnings[0] and ".svg" in warnings[0]


@pytest.mark.parametrize("name", ["m.pdf", "m.svg"])
@pytest.mark.slow
def test_the_same_map_is_the_same_bytes(content, written, name):
    first, second = (written(content(wells=5), f"{n}/{name}")[0] for n in "ab")
    assert first.read_bytes() == second.read_bytes()


def test_matplotlib_settings_neither_leak_in_nor_out(content, written):
    plain = written(content(), "a/m.png")[0].read_bytes()
    with matplotlib.rc_context({"savefig.bbox": "tight", "figure.facecolor": "black"}):
        before = dict(matplotlib.rcParams.copy())
        assert written(content(), "b/m.png")[0].read_bytes() == plain
        assert dict(matplotlib.rcParams.copy()) == before


@pytest.mark.parametrize(
    ("page", "bounds", "expected"),
    [
        ("a4", (0, 0, 4000, 2000), (297, 210)),
        ("A3", (0, 0, 2000, 4000), (297, 420)),
        ("8x10in", (0, 0, 4000, 2000), (203.2, 254)),
    ],
)
@pytest.mark.slow
def test_page_has_its_size_and_named_paper_turns_to_the_map(
    content, written, page, bounds, expected
):
    path, _ = written(content(bounds=bounds), "m.pdf", page=page)
    assert page_size(PdfReader(path).pages[0]) == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize(
    ("crs", "origin", "metres", "page"),
    [
        ("EPSG:32633", (5e5, 6e6), 1, "auto"),
        ("EPSG:32633", (5e5, 6e6), 1, "a3"),
        ("EPSG:32056", (5e5, 9e5), 1200 / 3937, "a4"),
    ],
)
def test_a_pixel_at_true_scale_covers_what_the_scale_says(
    content, written, crs, origin, metres, page
):
    bounds = (*origin, origin[0] + 4000, origin[1] + 3000)
    shown = content(np.add, bounds, crs=crs)
    path, _ = written(shown, scale="1:25,000", page=page, world_file=True)
    with rasterio.open(path) as image:
        assert image.res == pytest.approx([0.0254 / 60 * 25000 / metres] * 2)
        assert image.crs.to_string() == crs


@pytest.mark.parametrize(
    ("crs", "bounds"), [("EPSG:32633", (5e5, 6e6, 504e3, 6003e3)), ("EPSG:4326", (10, 60, 14, 63))]
)
def test_world_file_puts_a_feature_where_it_is(content, written, crs, bounds):
    unit = (bounds[2] - bounds[0]) / 4
    x, y = bounds[0] + unit, bounds[1] + 2 * unit

    def block(u, v):
        return 1.0 * ((abs(u - x) < unit / 2) & (abs(v - y) < unit / 2))

    path, _ = written(content(block, bounds, unit / 100, crs), cmap="bwr", world_file=True)
    with rasterio.open(path) as image:
        red, _, blue, _ = image.read().astype(int)
        rows, cols = np.nonzero(red - blue > 50)
        places = np.array(rasterio.transform.xy(image.transform, rows, cols)).T
        places = places[places[:, 0] < bounds[2]]
        assert (np.abs(places.mean(axis=0) - (x, y)) < image.res).all()


def test_a_scale_too_large_for_the_page_names_one_that_fits():
    grid = Grid.from_bounds((5e5, 6e6, 52e4, 603e4), 100, crs="EPSG:32633")
    with pytest.raises(OptionError, match="800 × 1,200 mm") as refusal:
        check_map(Path("m.pdf"), MapOptions(scale=25000, page="a4"), grid)
    offered = str(refusal.value).split("--scale ")[1].split()[0]
    check_map(Path("m.pdf"), MapOptions(scale=offered, page="a4"), grid)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("m.jpg", {}, ".png, .pdf or .svg"),
        ("m.pdf", {"world_file": True}, "only a .png"),
        ("m.png", {"cmap": "virdis"}, "Did you mean viridis"),
        ("m.png", {"page": "a0", "dpi": 1200}, "--dpi 311 or less"),
        ("m.png", {"page": "10x10"}, "from 100 to 5080 mm"),
        ("m.png", {"scale": 10}, "past the limit"),
        ("m.png", {"scale": 1e7}, "too small to read"),
        ("m.png", {"scale": 5000, "view": "3d"}, "no one scale"),
        ("m.png", {"depth": True, "elevation": True}, "only one"),
    ],
)
def test_impossible_maps_are_refused_and_leave_nothing(
    content, written, tmp_path, name, options, message
):
    with pytest.raises(OptionError, match=message):
        written(content(), name, **options)
    assert not list(tmp_path.iterdir())


def test_what_would_mislead_is_warned_of(content, written):
    far = Points([9e6], [9e6], [1.0])
    _, warnings = written(content(lambda x, y: x * np.nan, points=far), scale=50000)
    assert [w for w in ("blank", "as metres", "lies on the map") if w in " ".join(warnings)] == [
        "blank",
        "as metres",
        "lies on the map",
    ]


def test_a_billion_cells_are_read_as_a_few_million_at_most(content, written):
    shown = content(res=0.1)
    written(shown, page="a2", dpi=40)
    assert shown.raster.grid.width * shown.raster.grid.height > 1e9
    assert 1e5 < shown.raster.most_read < 6e6


def test_checking_a_map_does_not_load_matplotlib():
    code = (
        "import sys, pathlib; from geogrid.maps import atlas, report, sheet;"
        "sheet.check_map(pathlib.Path('m.png'), sheet.MapOptions());"
        "sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.slow
def test_atlas_finishes_each_page_before_asking_for_the_next(content, tmp_path):
    def pages():
        for name in ("Top A", "Top $B$"):
            shown = content(name=name)
            yield shown, MapOptions(dpi=50)
            shown.raster.height = None

    with Staging() as staging:
        write_atlas(pages(), tmp_path / "atlas.pdf", staging)
    book = PdfReader(tmp_path / "atlas.pdf")
    assert [mark.title for mark in book.outline] == ["Top A", "Top $B$"]
    assert ["Top $B$" in page.extract_text() for page in book.pages] == [False, True]
    assert sorted(page_size(book.pages[0])) == pytest.approx((210, 297), abs=0.3)


def test_an_atlas_of_nothing_is_refused(tmp_path):
    with pytest.raises(GeogridError, match="no map"), Staging() as staging:
        write_atlas([], tmp_path / "atlas.pdf", staging)
    assert not list(tmp_path.iterdir())


def test_each_picture_in_the_gallery_is_drawn_by_a_command_on_its_page(samples):
    docs = samples.parent / "docs"
    page = (docs / "gallery.md").read_text(encoding="utf-8")
    commands = runpy.run_path(str(docs / "write_gallery.py"))["commands"](page)
    drawn = [word for words in commands for word in words if word.endswith(".png")]
    assert drawn == [f"out/{name}.png" for name in re.findall(r"images/(\w+)\.jpg", page)] != []
    for words in commands:
        flags = {word for word in words if word.startswith("--")}
        options = load(words[1]).panels().values()
        assert flags <= {option.flag for panel in options for option in panel}
