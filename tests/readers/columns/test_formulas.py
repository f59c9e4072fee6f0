import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

TOPS = "x,y,KB,Top_A,Top B (ft),A-B,A,B,2020\n1,2,100,30,50,7,9,4,6\n4,5,110,35,60,8,12,3,2\n"


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("KB - Top_A", [70, 75]),
        ("kb-top_a", [70, 75]),
        ("Top B (ft) - Top_A", [20, 25]),
        ("Top B - Top A", [20, 25]),
        ('"Top B (ft)"/2', [25, 30]),
        ("KB - Top_A * 2", [40, 40]),
        ("(KB - Top_A) * 1e-1", [7, 7.5]),
        ("KB - (A - B)", [95, 101]),
        ("-Top_A", [-30, -35]),
        ("A-B", [7, 8]),
        ("A - B", [5, 9]),
        ("KB - A-B", [93, 102]),
        ("2020 + 1", [7, 3]),
        ("KB - x", [99, 106]),
        ("column 3 / 10", [10, 11]),
        ("top-a", [30, 35]),
        ("max(A, B + 6, 10.5)", [10.5, 12]),
    ],
)
def test_formula_gives_its_arithmetic(read, formula, values):
    assert read(TOPS, z=formula).z.tolist() == pytest.approx(values)


@given(
    st.recursive(
        st.sampled_from(["a", "b", "2", "0.5"]),
        lambda inner: (
            st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join)
            | inner.map("({})".format)
            | inner.map("-{}".format)
        ),
        max_leaves=8,
    )
)
def test_formula_agrees_with_pandas(read, tail):
    frame = pd.DataFrame({"x": [0, 1], "y": [0, 1], "a": [1.5, -2], "b": [3.0, 7]})
    formula = f"a + {tail}"
    assert np.allclose(read(frame, z=formula).z, frame.eval(formula, engine="python"))


def test_rows_without_an_operand_or_with_a_zero_divisor_are_counted(read):
    points = read("x,y,net,gross\n0,0,1,4\n1,0,,4\n2,0,1,0\n3,0,1,-999.25\n", z="1/(net/gross)")
    assert points.z.tolist() == [4]
    assert points.source.dropped == {
        "have no net": 1,
        "have no gross": 1,
        "have no result (as with a divisor of zero)": 1,
    }


def test_difference_keeps_its_unit_and_may_not_mix_two(read, refusal):
    text = "x,y,KB (m),Top (m),Base (ft)\n0,0,9,1,2\n1,1,9,2,3\n"
    assert read(text, z="KB - Top").source.z_unit == "m"
    assert "KB (m) in m and Base (ft) in ft" in refusal(text, z="KB - Base")


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("KB - Top_C", "no column 'Top_C'"),
        ("KB - (KBB)", "no column 'KBB'"),
        ("KB *", "missing"),
        ("(KB + 1", "not closed"),
        ("3 - 4", "names no column"),
        ("KB + sin(A)", "no column 'sin(A)'"),
    ],
)
def test_bad_formula_is_refused_with_its_cause(refusal, formula, words):
    assert refusal(TOPS, z=formula).startswith("wells.csv: ")
    assert words in refusal(TOPS, z=formula)
