"""A finished section: the panel under a title, with a small plan, a key and notes."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from geogrid.core.errors import OptionError
from geogrid.core.grids.grid import Grid
from geogrid.core.grids.raster import Raster
from geogrid.core.limits import MAX_MAP_PIXELS
from geogrid.derive.sampling import sample
from geogrid.maps.layers.colours import choose_colours, colour_ramp
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.ground import Ground, crs_note
from geogrid.maps.page.layout import (
    KEY_ROWS,
    MM,
    ROW,
    Box,
    PageLayout,
    credit_rows,
    head_room,
    on_paper,
    papers,
)
from geogrid.maps.page.lettering import exactly, number, printable, significant, with_unit
from geogrid.maps.page.margins import KeyEntry, draw_notes, draw_title
from geogrid.maps.page.saving import check_figure, drawing, rendered
from geogrid.maps.page.style import INK, MUTED, RULE
from geogrid.maps.sections.content import SectionContent
from geogrid.maps.sections.panel import BAND, LINES, SIZE, Panel, compass, letters
from geogrid.options.commands.section import SectionSheetOptions
from geogrid.writers.staging.atomic import Staging, writing

# A trimmed sheet drops onto a report's landscape page without being shrunk.
_TRIMMED, _TRIMMED_EDGE = np.array([250 * MM, 175 * MM]), 12.0
_LEAST = np.array([480.0, 380.0])
# Left of the axes, under them, over the wells' names, and the plan's greatest width and height.
_LEFT, _UNDER, _ENDS, _PLAN = 46.0, 38.0, 6.0, (150.0, 92.0)
_NOTES = 22.0


def write_section(
    content: SectionContent, path: Path, options: SectionSheetOptions, staging: Staging
) -> tuple[str, ...]:
    kind, target = check_figure(path), staging.path(path)
    with drawing(kind) as found:
        data = rendered(draw_section(content, options).figure, kind)
    with writing(path):
        target.write_bytes(data)
    return tuple(f"{path.name}: {text}" for text in (*found, *section_warnings(content, options)))


def section_warnings(content: SectionContent, options: SectionSheetOptions) -> tuple[str, ...]:
    panel = Panel(content, options, 1)
    if panel.downward is not None or panel.fall >= 0:
        return ()
    return (
        "The values grow from the first raster to the last, and were drawn as elevations. "
        "If they are depths, give --depth.",
    )


def draw_section(content: SectionContent, options: SectionSheetOptions) -> Canvas:
    """Call it while `drawing`."""
    section = content.section
    page, zoom, edge = _TRIMMED, 1.0, _TRIMMED_EDGE
    if options.page != "auto":
        page, zoom, edge = on_paper(max(papers(options.page), key=lambda p: p[0]), _LEAST)
    left = edge + _LEFT
    width = page[0] - edge - left - Panel(content, options, 1).name_room
    panel = Panel(content, options, width)
    head = head_room(options) + _ENDS + panel.label_room + 8
    foot = _UNDER + _PLAN[1] + 10 + _NOTES + ROW * credit_rows(options.credit)
    room = page[1] - 2 * edge - head - foot
    shape, exaggeration = panel.shape(room / width)
    if shape * width > room * (1 + 1e-9):
        if options.page == "auto" and shape <= 2:
            room = shape * width
        elif room / shape < width / 2:
            most = significant(0.99 * (options.exaggeration or 1) * 2 * room / width / shape, 2)
            raise OptionError(
                f"--exaggeration {options.exaggeration:g} makes the section too tall for the "
                f"page. Give less than {most}, or a taller --page."
            )
        else:
            panel = replace(panel, width=(width := room / shape))
    height = shape * width
    if options.page == "auto":
        page = np.array([page[0], 2 * edge + head + foot + height])
    if page.prod() * (zoom * options.dpi / 72) ** 2 > MAX_MAP_PIXELS:
        raise OptionError(f"--dpi {options.dpi} makes too many pixels on this page. Give less.")

    top = (page[1] + head + foot + height) / 2
    box = Box(left, top - head - height, left + width, top - head)
    under = box.bottom - _UNDER
    canvas = Canvas(_layout(section.grid, page, zoom, edge, top, under, options), options.dpi)
    _draw_panel(canvas, panel, box)
    names = [printable(name) for name in section.rasters]
    title = options.title if options.title is not None else "Section A–A′"
    length = with_unit(significant(section.length, 3), panel.map_unit or "map units")
    through = ", ".join(names) if len(names) <= 3 else f"{len(names)} horizons"
    facts = "  ·  ".join(filter(None, [f"{length} through {through}", exaggeration]))
    draw_title(canvas, printable(title), facts, options.subtitle)
    _draw_plan(canvas, panel)
    _draw_key(canvas, panel, canvas.layout.frame.right + 22, under - 4)
    draw_notes(canvas, [crs_note(section.grid), *_ends(panel)], options.credit)
    return canvas


def _layout(
    grid: Grid,
    page: np.ndarray,
    zoom: float,
    edge: float,
    top: float,
    under: float,
    options: SectionSheetOptions,
) -> PageLayout:
    """The frame is the small plan's. The body is set so that title and notes fall as on a map."""
    ground, left = Ground.of(grid), edge + _LEFT
    size = np.array(ground.size(grid))
    size = np.maximum(size * (_PLAN / size).min(), 4)
    frame = Box(left, under - size[1], left + size[0], under)
    head = head_room(options)
    layout = PageLayout(grid, ground, page[0], page[1], zoom, frame, frame, head, 0, KEY_ROWS)
    overhang = layout.margins.right - frame.right
    body = Box(left, under - _PLAN[1] - 10 + 53, page[0] - edge - overhang, top - head)
    return replace(layout, body=body)


def _draw_panel(canvas: Canvas, panel: Panel, box: Box) -> None:
    zoom, section = canvas.layout.zoom, panel.content.section
    size = canvas.axes.get_xlim()[1], canvas.axes.get_ylim()[1]
    left, bottom, width, height = np.divide([*box[:2], box.width, box.height], size * 2)
    ax = canvas.figure.add_axes((left, bottom, width, height))
    panel.draw(ax, box.height, zoom)
    ax.spines[:].set(visible=True, color=INK, linewidth=0.7 * zoom)
    ax.tick_params(labelsize=SIZE * zoom, length=3 * zoom, width=0.5 * zoom, pad=2 * zoom)
    ax.grid(axis="y", color=RULE, linewidth=0.4 * zoom)
    y = box.top + panel.label_room + _ENDS
    start, end = compass(section.heading(0) + 180), compass(section.heading(section.length))
    for x, way, letter, wind in ((box.left, 1, "A", start), (box.right, -1, "A′", end)):
        align = "left" if way > 0 else "right"
        canvas.text(x, y, letter, 10, align, weight="bold")
        canvas.text(x + way * (12 if way > 0 else 15), y, wind, 7.5, align, MUTED)


def _draw_plan(canvas: Canvas, panel: Panel) -> None:
    layout, section = canvas.layout, panel.content.section
    raster = next(iter(section.rasters.values()))
    values = _thumbnail(raster)
    if np.isfinite(values).any():
        extremes = float(np.nanmin(values)), float(np.nanmax(values))
        colours = choose_colours(values, extremes, colour_ramp(None), bool(panel.downward))
        canvas.picture(colours.of(values), layout.frame)
    canvas.lines([layout.place(*f.trace.T) for f in panel.content.faults], 0.6, MUTED, framed=True)
    wells = layout.place(*np.reshape([well.xy for well in panel.wells], (-1, 2)).T)
    line = layout.place(*section.vertices.T)
    canvas.lines([line], 2.2, ("white", 0.7), framed=True)
    canvas.lines([line], 0.9, INK, framed=True)
    canvas.dots(wells[layout.frame.holds(wells)], 1.8, INK, "white", 0.25)
    canvas.shapes([layout.frame.corners], "none", 0.5)
    ways = np.diff(line, axis=0)
    ways /= np.hypot(*ways.T).clip(1e-9)[:, None]
    # A letter stands beyond its end, or outside its bend.
    outward = np.vstack([[0, 0], ways]) - np.vstack([ways, [0, 0]])
    outward /= np.hypot(*outward.T).clip(1e-9)[:, None]
    inner, outer = (np.reshape(layout.frame.grown(by, by), (2, 2)) for by in (-4.5, 5.5))
    for place, letter in zip(line + 5.5 * outward, letters(section.bends), strict=True):
        # A letter that would touch the frame stands outside it.
        x, y = np.select([place < inner[0], place > inner[1]], list(outer), place)
        canvas.text(x, y, letter, 6, "center", weight="bold")
    if layout.ground.bearing == 0:
        x, y = layout.frame.left - 14, layout.frame.top - 14
        canvas.shapes([[(x, y + 4), (x + 2.8, y - 7), (x, y - 4.5), (x - 2.8, y - 7)]], INK)
        canvas.text(x, y + 9.5, "N", 6, "center", weight="bold")


def _thumbnail(raster: Raster) -> np.ndarray:
    """A huge raster is sampled too coarsely to need all of its tiles read."""
    grid = raster.grid
    side = 200 if grid.width * grid.height < 50e6 else 24
    west, south, east, north = grid.edges
    shares = (np.arange(side) + 0.5) / side
    x, y = np.meshgrid(west + shares * (east - west), north - shares * (north - south))
    return sample(raster, x, y)


def _draw_key(canvas: Canvas, panel: Panel, left: float, top: float) -> None:
    content, entries = panel.content, []
    if panel.wells:
        reach = with_unit(exactly(content.corridor), panel.map_unit)
        count, total = len(panel.wells), len(content.wells)
        which = f"{count:,} of the {total:,} wells" if count < total else "wells"
        text = f"Well with its picks, and its offset from the line ({which} within {reach})"
        entries.append(KeyEntry(text, _well))
    if any(side for well in panel.wells for side in well.sides.values()):
        entries.append(KeyEntry("Bound, not a pick: the horizon lies beyond the tip", _draw_bound))
    if content.crossings:
        entries.append(KeyEntry("Fault, drawn upright", _fault))
    if panel.band is not None:
        name = printable(panel.horizons[0].name)
        entries.append(KeyEntry(f"95 % range of {name} (± 1.96 standard errors)", _band))
    if any((~h.supported & np.isfinite(h.values)).any() for h in panel.horizons):
        entries.append(KeyEntry("Dashed where not supported by the data", _unsupported))
    if any(letters(content.section.bends)[1:-1]):
        entries.append(KeyEntry("Bend in the line", _bend))
    for row, entry in enumerate(entries):
        entry.draw(canvas, left + 8, top - 13 * row)
        canvas.text(left + 21, top - 13 * row, entry.text, SIZE)


def _draw_bound(canvas: Canvas, x: float, y: float) -> None:
    canvas.dots(np.array([(x, y)]), 4.4, "white", INK, 0.7, "v")


def _well(canvas: Canvas, x: float, y: float) -> None:
    canvas.lines([[(x, y + 4.5), (x, y - 2.5)]], 0.5)
    canvas.dots(np.array([(x, y - 2.5)]), 3.4, LINES[0], "white", 0.4)


def _fault(canvas: Canvas, x: float, y: float) -> None:
    canvas.lines([[(x, y + 4.5), (x, y - 4.5)]], 1.4)


def _band(canvas: Canvas, x: float, y: float) -> None:
    canvas.shapes([Box(x - 8, y - 3.5, x + 8, y + 3.5).corners], [(LINES[0], BAND)])
    canvas.lines([[(x - 8, y), (x + 8, y)]], 1.0, LINES[0])


def _unsupported(canvas: Canvas, x: float, y: float) -> None:
    canvas.lines([[(x - 8, y), (x + 8, y)]], 0.8, LINES[0], dashes=(3, 2))


def _bend(canvas: Canvas, x: float, y: float) -> None:
    canvas.lines([[(x, y + 4.5), (x, y - 4.5)]], 0.5, MUTED, dashes=(6, 2, 1, 2))


def _ends(panel: Panel) -> list[str]:
    section = panel.content.section
    decimals = max(0, math.ceil(-math.log10(min(section.grid.res))) + 1)
    return [
        f"{letter}: x {number(x, decimals)}, y {number(y, decimals)}"
        for letter, (x, y) in zip(("A", "A′"), section.vertices[[0, -1]], strict=True)
    ]
