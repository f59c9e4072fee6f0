"""A map in plan: the coloured surface, what is drawn over it, and the margins."""

from collections.abc import Sequence
from contextlib import suppress

from geogrid.core.errors import OptionError
from geogrid.maps.content import MapContent
from geogrid.maps.layers.arrows import draw_arrows
from geogrid.maps.layers.colours import Colours
from geogrid.maps.layers.contours import draw_contours, label_contours, trace_contours
from geogrid.maps.layers.faults import draw_faults, fault_key, label_faults
from geogrid.maps.layers.hachures import draw_hachures
from geogrid.maps.layers.limits import draw_limit, mark_samples, trace_limit
from geogrid.maps.layers.overlays import draw_digitised, draw_overlays, label_overlays
from geogrid.maps.layers.posting import Posting
from geogrid.maps.layers.tint import draw_fading, draw_surface
from geogrid.maps.page.canvas import Canvas
from geogrid.maps.page.coordinates import draw_frame
from geogrid.maps.page.ground import crs_note
from geogrid.maps.page.layout import lay_out
from geogrid.maps.page.margins import (
    KeyEntry,
    draw_colour_bar,
    draw_key,
    draw_north,
    draw_notes,
    draw_scale_bar,
    draw_title,
)
from geogrid.maps.page.space import FADED, Space
from geogrid.maps.subject import Subject
from geogrid.options.mapping import MapOptions

# The most cells each way that are read, however large the raster and the page.
_MOST_CELLS = 2400


def draw_plan(
    content: MapContent, options: MapOptions, fallback_title: str, rings_blunders: bool = False
) -> Canvas:
    canvas = Canvas(lay_out(content.raster.grid, options), options.dpi)
    subject = subject_on(canvas, content, options)
    rows = _draw_sheet(canvas, subject, fallback_title, rings_blunders)
    if rows > canvas.layout.key_rows:
        # What the key holds is known only once the map is drawn. At a fixed scale on a fixed
        # page there may be no room for more rows, and then its lettering stays small.
        with suppress(OptionError):
            canvas = Canvas(lay_out(content.raster.grid, options, key_rows=rows), options.dpi)
            _draw_sheet(canvas, subject, fallback_title, rings_blunders)
    return canvas


def subject_on(canvas: Canvas, content: MapContent, options: MapOptions) -> Subject:
    """The content, read as finely as the canvas can show it."""
    longest = max(canvas.layout.frame.width, canvas.layout.frame.height)
    side = min(_MOST_CELLS, int(longest * max(canvas.pixels_per_point, 2)))
    return Subject(content, options, side)


def draw_layers(
    canvas: Canvas, subject: Subject, rings_blunders: bool = False
) -> tuple[list[KeyEntry], list[str]]:
    """All that lies inside the frame. Returns the key to it, and notes."""
    faults, space = subject.content.faults, Space(canvas.layout.frame)
    if subject.faded is not None:
        space.take_cells(subject.faded, FADED)
    contours = trace_contours(subject, canvas.layout)
    limit_lines = trace_limit(canvas.layout, subject, space)
    # Labels are placed first, since lines break for them, but lie on top.
    with canvas.on_top():
        overlays = draw_overlays(canvas, subject, space)
        draw_faults(canvas, faults, subject.downward, space)
        marks = mark_samples(canvas, subject, space)
        posting = Posting(canvas, subject, space, rings_blunders)
        posting.name_blunders()
        label_faults(canvas, faults, subject.downward, space)
        label_overlays(canvas, subject, space)
        label_contours(canvas, contours, subject, space)
        arrows = draw_arrows(canvas, subject, space)
        posting.label()
        posting.draw()
    draw_surface(canvas, subject, subject.coloured, subject.colours, space)
    digitised = draw_digitised(canvas, subject, space)
    draw_contours(canvas, contours, space, 1.5 if subject.is_plain else 1.0)
    hachures = draw_hachures(canvas, contours, subject, space)
    limit = draw_limit(canvas, subject, limit_lines)
    fading = draw_fading(canvas, subject, space)

    key = [*posting.key, *digitised, *marks, *limit, *fault_key(faults, subject.known_downward)]
    lit = "Lit from the north-west" if subject.options.hillshade else ""
    return [*key, *overlays, *arrows, *hachures, *fading], [posting.note, lit]


def _draw_sheet(canvas: Canvas, subject: Subject, fallback_title: str, rings_blunders: bool) -> int:
    options = subject.options
    key, notes = draw_layers(canvas, subject, rings_blunders)
    if options.scale:
        assumed = "" if canvas.layout.ground.unit else ", taking map units as metres"
        notes.insert(0, f"Scale 1:{options.scale:,.0f} when printed at full size{assumed}")
    with canvas.on_top():
        draw_title(canvas, subject.title(fallback_title), subject.facts, options.subtitle)
        colours = None if subject.is_plain else subject.colours
        return draw_margins(canvas, colours, subject.caption, key, notes, options.credit)


def draw_margins(
    canvas: Canvas,
    colours: Colours | None,
    caption: str,
    key: Sequence[KeyEntry] = (),
    notes: Sequence[str] = (),
    credit: str | None = None,
) -> int:
    """Everything round a plan but its title. Returns the rows that the key needs."""
    ground = canvas.layout.ground
    draw_frame(canvas)
    if ground.bearing is not None:
        draw_north(canvas, ground.bearing)
    if colours is not None:
        draw_colour_bar(canvas, colours, caption)
    rows = draw_key(canvas, key, draw_scale_bar(canvas))
    scale = f"Scale true at {ground.true_at}" if ground.true_at else ""
    north = "Arrow shows true north at the map's middle" if ground.bearing else ""
    draw_notes(canvas, [crs_note(canvas.layout.grid), *notes, scale, north], credit)
    return rows
