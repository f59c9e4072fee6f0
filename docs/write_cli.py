"""Writes cli.md from the declarations that the command line itself is built from."""

from pathlib import Path

from geogrid.cli.app import COMMANDS, load

INTRODUCTION = """\
# Command line

<!-- Written by `make docs` from geogrid/options. -->

`geogrid COMMAND --help` shows the same. A flag means the same in every command that has it, and a
[job file](batches.md) takes the flags as keys.

Results go to stdout; progress, warnings and errors go to stderr. Output folders are created, and an
existing file needs `--overwrite`. A run writes all of its outputs or none.

| Exit status | Meaning |
|---|---|
| 0 | Success, perhaps with warnings |
| 1 | Bad data, an output that cannot be written, or a failed job |
| 2 | Bad usage |
| 130, 143 | Stopped by Ctrl-C or SIGTERM, as a shell reports it |

## The grid

| Given | Result |
|---|---|
| Nothing | A cell of 1, 2, 2.5 or 5 times a power of ten: at least two between neighbouring points, and about 400 to 4,000 along the longer side. Bounds are multiples of ten cells. |
| `--clip FILE` and no window | The outline's extent in place of the data's, out to half the data's size beyond them. |
| `--res` | Kept exactly; refused if larger than the whole extent. Without a window, the bounds are multiples of it; with one, the window grows east and north to fit. |
| `--size` | That many cells over the window, or over the data's exact extent. |
| `-R` | As in GMT: `W/E/S/N`, or `W/S/E/N+r`; edges may be written `115:30W`. Registration is `node`. |
| `-I` | As in GMT: `d`, `m`, `s` are degrees, minutes and seconds of arc; `e`, `f`, `k`, `M`, `n`, `u` are metres, feet, kilometres, miles, nautical miles and survey feet; `+n` is a count. A step that does not divide the window is adjusted, with a warning, unless it has `+e`. |
| Longitude and latitude | Cells are in degrees, and wider than tall beyond 70°. A window may cross the dateline (`-R170/-170/...`). Points on every side of a pole get a grid that reaches it; `--to-crs` with a polar projection draws a better map. |

## JSON

`--json` prints one object. Keys appear where they apply, and a number that is not finite is `null`.
[A JSON Schema](../geogrid/schemas/output.json) specifies every key and its type. These are the main ones:

| Key | Holds |
|---|---|
| `points` | `read` (= `used` + `dropped` + `merged`), `x_range`, `y_range`, `z_range`, `crs`, `format`, `columns`, `reasons` for dropping, `guesses`; from `info`, `spacing` |
| `model` | The heaviest model: `kernel`, `shape`, `smoothing`, `trend`, `anisotropy`, `solver`, `condition`, `exponent`, `shape_strategy`, `shape_range`, `centers`, `weight`; and the surface's `max_misfit` |
| `models` | Every model that is averaged |
| `validation` | `method`, `rmse`, `mae`, `bias`, `count`, and `independent`: false when the same points tuned the model |
| `outliers` | For each: `row`, `label`, `x`, `y`, `z`, `expected` |
| `faults` | For each: `name`, `throw` |
| `grid` | `width`, `height`, `bounds`, `res`, `registration`, `crs`; the share of cells that is `extrapolated`, the `expected_rmse` over all of them and the `supported_rmse` over the rest |
| `guides`, `lines` | For each guide, `name` and `weight`; with `--level-lines`, for each line, `name` and `shift` |
| `contours` | `count`, `interval` |
| `volume` | `above`, `below`, `area`, `area_above`, `area_below`, `area_unit`, `volume_unit`, `gross`; with `--factor`, `scaled`; of realizations, `range`, whose `low`, `median` and `high` are the 10th, 50th and 90th percentiles |
| `closures` | For each, the largest first: `x`, `y`, `crest`, `spill`, `area`, `volume`, `spills_off_map` |
| `times` | For each date of a series: `time`, `points`, `rmse`, and `rmse_alone`, that of the date fitted by itself |
| `horizons` | For each horizon of a stack: `name`, `points`, `rmse`, `rmse_alone`, `follows`, and its own keys |
| `exceedance` | `limit`, the count of samples `above` it, and of those `hidden`, where the surface is not above it |
| `section` | `length`; for each of `wells`, `name`, `distance`, `offset`, `picks`; for each of `faults`, `name`, `distance` |
| `sampled` | For each raster: its column's `name`, and the `count` of places with a value |
| `kernels` | For each: `name`, `formula`, `use`, `has_shape`, `exponent` |
| `jobs` | For each job of a batch: `name`, `status` (`planned`, `done`, `skipped`, `failed`), `seconds`, and its own keys |
| `outputs`, `warnings` | Always there: paths written, and text |
| `notices` | Always there: for each warning, its `message` and a `code` that stays the same between releases |
| `error` | The message, when the command failed |
"""  # noqa: E501


def page() -> str:
    """Each flag is described under the first command that has it, and only named after that."""
    described = set()
    parts = [INTRODUCTION]
    for name in COMMANDS:
        about = load(name).help()
        parts += [f"## `{name}`\n", f"    {about.name} {about.usage}\n", f"{about.text}\n"]
        parts += ["".join(f"    {example}\n" for example in about.examples)]
        rows = [(panel, row) for panel, rows in about.panels.items() for row in rows]
        if new := [(panel, row) for panel, row in rows if row not in described]:
            lines = [f"| {panel} | `{typed}` | {text} |" for panel, (typed, text) in _escaped(new)]
            parts += ["\n".join(["| Group | Flag | Meaning |", "|---|---|---|", *lines, ""])]
        if known := [row[0] for _, row in rows if row in described]:
            flags = (next((w for w in typed.split() if w[:2] == "--"), typed) for typed in known)
            parts += [f"As above: {', '.join(f'`{flag}`' for flag in flags)}.\n"]
        described |= {row for _, row in rows}
    return "\n".join(parts)


def _escaped(rows: list[tuple[str, tuple[str, str]]]) -> list[tuple[str, list[str]]]:
    return [(panel, [cell.replace("|", r"\|") for cell in row]) for panel, row in rows]


if __name__ == "__main__":
    Path(__file__).with_name("cli.md").write_text(page(), encoding="utf-8", newline="\n")
