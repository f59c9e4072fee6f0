"""A notebook is told of keywords, and the console of flags."""

import pickle
from pathlib import Path

import pytest

import geogrid
from geogrid.core.notices import Notice, as_written
from geogrid.options.wording import as_keys, as_keywords


@pytest.mark.parametrize(
    ("console", "python"),
    [
        ("Blank them with --clip auto.", 'Blank them with clip="auto".'),
        ("--exact shows them.", "exact=True shows them."),
        (
            "Choose one with --z, for example --z Top_A.",
            'Choose one with z=, for example z="Top_A".',
        ),
        ("--max-distance 500: too far", "max_distance=500: too far"),
        ("Give --size 200 100 or --res 5,2.5.", "Give size=(200, 100) or res=(5, 2.5)."),
        ("Name it: -o out/top.tif.", 'Name it: output="out/top.tif".'),
        ("Use --where \"Units = 'mg/l'\".", "Use where=\"Units = 'mg/l'\"."),
        (
            "--outliers drop or --kernel gaussian would",
            'outliers="drop" or kernel="gaussian" would',
        ),
        ("--anisotropy local works", 'anisotropy="local" works'),
        ("--min and --max clash", "min= and max= clash"),
        ("my--z.csv: rows 3--5 and --nothing stay", "my--z.csv: rows 3--5 and --nothing stay"),
    ],
)
def test_flags_become_keywords(console, python):
    worded = pickle.loads(pickle.dumps(as_keywords(Notice("some-code", console))))
    assert (worded, worded.code, as_written(worded)) == (python, "some-code", console)


def test_errors_and_warnings_name_keywords(survey):
    with pytest.raises(geogrid.GeogridError, match='trend="cubic": choose') as refusal:
        geogrid.fit(survey(9), trend="cubic")
    assert "--" not in str(refusal.value)
    with pytest.warns(UserWarning, match=r"interval= does nothing without contours=") as heard:
        done = geogrid.run("grid", survey(9), kernel="linear", res=50, interval=5, output="a.tif")
    (idle,) = (notice for notice in done["notices"] if notice["code"] == "idle-option")
    assert idle["message"] in done["warnings"]
    assert {w.filename for w in heard} == {__file__}


def test_a_job_file_and_a_dialog_have_terms_of_their_own(survey, command, monkeypatch):
    message = "Give --exact, --size 20 10 or --clip auto, or run `geogrid tune --exact`."
    expected = 'Give exact = true, size = [20, 10] or clip = "auto", or run `geogrid tune --exact`.'
    assert as_keys(message) == expected
    Path("a.csv").write_text("x,y,z\n0,0,1\n100,0,2\n0,100,3\n100,100,5\n")
    monkeypatch.setenv("GEOGRID_FRONT_END", "qgis")
    notices = command("grid a.csv --kernel linear --res 50 --interval 5 -o a.tif")["notices"]
    text = "“Contour interval” does nothing without “Contours” or “Map”."
    assert {"code": "idle-option", "message": text} in notices
