"""Every neutral change, for every way of reading and every format, at the level of the readers."""

import io
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from geogrid.core.errors import GeogridError
from geogrid.core.points import Points
from geogrid.options.declaring.memory import content
from geogrid.options.reading import ReadOptions
from geogrid.readers.dated import read_dated
from geogrid.readers.dips import read_dips
from geogrid.readers.horizons import read_horizons
from geogrid.readers.joining import join
from geogrid.readers.pieces.reading import PointPieces
from geogrid.readers.points import read_points
from geogrid.readers.profiles import read_profile

from .changes import CHANGES, JOINS, SEQUENCES, SPLITS, make_variants
from .datasets import DATASETS
from .formats import WRITERS, write_dataset

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")

# `geogrid grid` reads in chunks only with the options of these; it holds other inputs whole.
CHUNKED_DATASETS = ("plain", "formula", "unit in heading")
# These report the change itself.
EXPECTED_WARNINGS = {"input-unused", "dips-unfiltered"}


def read_chunks(inputs, options, directory):
    (directory / "chunks").mkdir()
    chunks = PointPieces(inputs, options, directory / "chunks")
    points = join([points for points, _ in chunks])
    return points.replace(source=chunks.source())


def read_dataset(dataset, directory, format, monkeypatch=None):
    """Return `Points` by name: that of the horizon or date, or 'points'."""
    inputs, keywords = write_dataset(dataset, directory, format)
    if format == "stdin":
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(inputs[0].read_bytes())))
        inputs[0] = "-"
    horizons = (
        {"z": keywords.pop("z"), "by": keywords.get("by")} if "horizons" in dataset.reader else {}
    )
    options = ReadOptions.pick(keywords)
    if dataset.reader == "horizons":
        tops = read_horizons(inputs, options, **horizons)
        picks = tops.picks | {f"absent {name}": value for name, value in tops.absent.items()}
        # Well numbers are arbitrary, so `groups` lists the labels of all points in the same well.
        labels = defaultdict(list)
        for points, wells in picks.values():
            for well, label in zip(wells, points.labels, strict=True):
                labels[well].append(label)
        return {
            name: points.replace(groups=[" ".join(labels[well]) for well in wells])
            for name, (points, wells) in picks.items()
        }
    if dataset.reader == "dated":
        points, times = read_dated(inputs, options)
        return {str(time)[:10]: points.take(times == time) for time in np.unique(times)}
    if dataset.reader == "profile":
        x, z, source = read_profile(inputs[0], options)
        return {"points": Points(x, 0 * x, z, source=source)}
    if format == "chunks":
        return {"points": read_chunks(inputs, options, Path(directory))}
    result = {"points": read_points(inputs, options)}
    if "dips" in keywords:
        dips = read_dips(content(keywords["dips"]), result["points"], options)
        result["dips"] = Points(dips.x, dips.y, dips.dip, sigma=dips.direction)
    return result


def summarize_points(points):
    """Return all that later stages use of `points`, in a form that ignores the row order."""
    order = np.lexsort((points.y, points.x))
    summary = {
        name: None if (values := getattr(points, name)) is None else values[order].tolist()
        for name in ("x", "y", "z", "sides", "sigma", "groups", "labels")
    }
    codes = {warning.code for warning in points.source.warnings} - EXPECTED_WARNINGS
    return summary | {"unit": points.source.z_unit, "crs": points.crs, "warnings": codes}


def assert_matches_formula(actual, expected):
    order = np.lexsort((np.ravel(expected["y"]), np.ravel(expected["x"])))
    for name, values in ({"sides": np.zeros(len(order))} | expected).items():
        values = np.ravel(values)[order].tolist()
        assert actual[name] == (values if name == "groups" else pytest.approx(values, abs=1e-6))


@pytest.fixture(scope="module")
def get_baseline(tmp_path_factory):
    """Returns the summary of a dataset that is unchanged and in CSV."""

    @cache
    def get_baseline(name):
        result = read_dataset(DATASETS[name], tmp_path_factory.mktemp("baseline") / "csv", "csv")
        return {key: summarize_points(points) for key, points in result.items()}

    return get_baseline


def list_cases():
    for name in DATASETS:
        for format in WRITERS:
            if format != "chunks" or name in CHUNKED_DATASETS:
                is_quick = format in ("whitespace", "frame")
                yield pytest.param(name, format, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize(("name", "format"), list(list_cases()))
def test_neutral_changes_leave_the_points_unchanged(
    name, format, get_baseline, tmp_path, monkeypatch
):
    dataset = DATASETS[name]
    if format == "bulk":
        monkeypatch.setattr("geogrid.readers.text.tables.BULK_BYTES", 0)
        monkeypatch.setattr("geogrid.readers.text.tables._HEAD_LINES", 11)
    monkeypatch.setattr("geogrid.readers.pieces.cutting.PIECE_BYTES", 200)

    def summarize_dataset(dataset, directory):
        result = read_dataset(dataset, tmp_path / directory, format, monkeypatch)
        return {key: summarize_points(points) for key, points in result.items()}

    baseline = get_baseline(name)
    expected = {"points": dataset.expected} if "z" in dataset.expected else dataset.expected
    assert baseline.keys() - {"dips"} == expected.keys()
    for key, points in expected.items():
        assert_matches_formula(baseline[key], points)

    if format == "chunks":
        # Chunks are for millions of points, which have no labels.
        baseline = {"points": baseline["points"] | {"labels": None}}

    excluded = JOINS + SPLITS if dataset.reader == "profile" else JOINS * (format == "chunks")
    # CSV takes one change at a time, which names the cause of a failure.
    sequences = [[change] for change in CHANGES] if format == "csv" else SEQUENCES
    if format in ("stdin", "shp"):
        # These share their parsers with CSV and GeoPackage, so each dataset takes one sequence.
        sequences = [SEQUENCES[list(DATASETS).index(name) % len(SEQUENCES)]]
    failures = {}
    for index, (title, variant) in enumerate(make_variants(dataset, sequences, excluded).items()):
        try:
            actual = summarize_dataset(variant, str(index))
        except GeogridError as error:
            failures[title] = str(error)
            continue
        if differences := list_differences(actual, baseline):
            failures[title] = differences
    assert not failures, "\n".join(f"{title}: {cause}" for title, cause in failures.items())


def list_differences(actual, expected):
    if actual.keys() != expected.keys():
        return [list(actual)]
    return [
        (key, name, value)
        for key, summary in actual.items()
        for name, value in summary.items()
        if value != expected[key][name]
    ]


def test_every_change_is_in_a_sequence():
    assert {change for sequence in SEQUENCES for change in sequence} == set(CHANGES)


@pytest.mark.parametrize("change", CHANGES)
def test_every_change_alters_a_dataset(change):
    assert make_variants(DATASETS["top_of with survey"], [[change]])
