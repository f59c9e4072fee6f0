import sqlite3
from contextlib import closing
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geogrid.options.redaction import WITHHELD, redact_condition


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("Surface = 'Top'", "Surface = 'Top'"),
        ("\"Year AND month\" = 2021 and Name = 'a OR b''s'", None),
        ("Well <> 'W7'", "<withheld>"),
        ("(Well NOT IN ('W7', 'W9')) AND (Surface = 'Top')", "Surface = 'Top' AND <withheld>"),
        ("NOT Well = 'W7'", "<withheld>"),
        ("NOT (Well = 'W7' AND Year = 2021)", "<withheld>"),
        ("Year = 1 OR Year = 2 AND Well = 'W7'", "<withheld>"),
        ("Year BETWEEN 1 AND Well = 'W7'", "<withheld>"),
        ("Year > 1 /* AND Well = 'W7' AND */", "<withheld>"),
        ("Year > 1 -- AND Well = 'W7'", "<withheld>"),
    ],
)
def test_only_top_level_equalities_are_recorded(condition, expected):
    assert redact_condition(condition) == (expected or condition.replace(" and ", " AND "))


CONDITIONS = st.recursive(
    st.sampled_from(["a = 1", "b = 'x'", "a <> 2", "b = 'y'", "a BETWEEN 0 AND 1", "a = 0"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["{} AND {}", "{} OR {}", "({}) AND ({})", "NOT {}", "({})"]),
        inner,
        inner,
    ),
)


@settings(max_examples=300)
@given(CONDITIONS)
def test_recorded_terms_hold_for_every_selected_row(condition):
    """SQLite is the oracle."""
    recorded = redact_condition(condition).replace(WITHHELD, "1")
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE points (a, b)")
        database.executemany("INSERT INTO points VALUES (?, ?)", product(range(3), "xyz"))
        query = f"SELECT * FROM points WHERE ({condition}) AND NOT ({recorded})"
        assert database.execute(query).fetchall() == []
