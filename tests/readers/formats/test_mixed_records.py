"""Files whose rows are of several kinds. All are synthetic."""

from functools import reduce
from operator import xor

import numpy as np
import pytest

from geogrid.core.geodesy.crs import is_local, length_unit


def sentence(text):
    return f"${text}*{reduce(xor, text.encode()):02X}\r\n"


def fix(minutes, status="A"):
    return sentence(f"GPRMC,101500,{status},3330.00,S,07015.{minutes:02},W,2.0,90.0,010324,,")


def test_soundings_take_the_fix_before_them(read, xyz):
    log = [
        sentence("SDDPT,9.9,0.0"),
        fix(0),
        sentence("SDDBT,13.1,f,4.0,M,2.2,F"),
        sentence("SDDPT,4.0,0.5"),
        "12:00:01 " + fix(60),
        sentence("SDDPT,5.0,-1.0"),
        sentence("SDDPT,5.1,-1.0"),
        fix(70, "V"),
        sentence("SDDPT,6.0,0.0"),
        fix(80),
        sentence("SDDPT,7.0,0.0").replace("7.0", "1.0"),
        sentence("SDDPT,0.0,0.5"),
    ]
    points = read("".join(log), "log.txt")
    np.testing.assert_allclose(xyz(points), [(-70.25, -33.5, 4.5), (-70.26, -33.5, 5)])
    assert (points.crs.to_epsg(), points.source.z_unit) == (4326, "m")
    assert points.source.dropped == {
        "have no fix of their own": 3,
        "fail their checksum": 1,
        "have no Depth": 1,
    }


def test_log_with_no_depths_gives_heights_or_says_what_it_lacks(read, refusal, xyz):
    walk = [sentence(f"GNGGA,1015,4530.0,N,00{i}30.0,E,{i},9,1.0,21.5,M,47,M,,") for i in (0, 1, 4)]
    assert xyz(read("".join(walk))) == [(1.5, 45.5, 21.5), (4.5, 45.5, 21.5)]
    assert "NMEA log with no depth" in refusal(fix(0) + fix(1))


def test_zeiss_angles_are_passed_over(read, typed, is_site):
    start = "For M5|Adr 00001|PI1 GND {i:>23}|"
    polar = start + "SD 8.409 m |Hz 217.6406 grd |V1 100.5520 grd | \n"
    points = read(typed(polar + start + "Y {x} m |X {y} m |Z {z} m | "), "job.dat")
    assert is_site(points) and points.labels[1] == "2"
    assert points.source.dropped == {"are set-ups, notes or bare observations": 40}


@pytest.mark.parametrize(
    ("version", "row"),
    [("33", "08TP{i:>16}{y:<16}{x:<16}{z:<16}GND"), ("20", "08KI{i:04}{y:<10}{x:<10}{z:<10}GND")],
)
def test_sokkia_fields_touch(read, typed, is_site, version, row):
    points = read(typed(row, f"00NMSDR{version} V04-04.02 01-Mar-24 08:00 121111\n10NMjob"))
    assert is_site(points) and not points.source.warnings
    assert is_local(points.crs) and length_unit(points.crs) == "ft"


def test_field_book_that_is_not_read_is_named(refusal):
    book = "JB,NMyard,DT03-01-2024,TM08:00:00\nSS,OP1,FP2,AR10.5,ZE90.1,SD20.2\n"
    assert "Carlson RW5" in refusal(book)


@pytest.mark.parametrize("mark", ["    ", "\t", ","])
@pytest.mark.parametrize("other", ["Hz|V|SD|HD", "Richtung|Zenit|Strecke|Hoehe"])
def test_blocks_of_angles_are_left_out(read, typed, is_site, site, mark, other):
    text = "Job : yard, 01.03.24\n"
    for rows in np.split(site, [1, 12, 30]):
        text += typed("P{i}|{x}|{y}|{z}|MEAS", "\nPoints\n------\nPoint ID|E|N|H|Class", rows)
        text += typed("P{i}|73.06|90.24|{i}.5|3.5", f"\nMeasurements\n---\nPoint ID|{other}", rows)
    points = read(text.replace("|", mark))
    assert is_site(points) and points.source.dropped == {"are not coordinates": 40}
    assert [warning.code for warning in points.source.warnings] == ["other-records"]


def test_note_between_rows_starts_no_block(read, typed, is_site, site):
    text = typed("{x} {y} {z}", "E N H", site[:9]) + typed(
        "{x} {y} {z}", "moved the tripod", site[9:]
    )
    assert is_site(read(text))


def test_unmarked_rows_of_another_size_are_refused_with_a_filter(read, refusal, typed, is_site):
    text = typed("{x},{y},{z}\n{i}.25,90.5,12.{i}", "x,y,z")
    condition = refusal(text).split('--where "')[1].removesuffix('".')
    assert is_site(read(text, where=condition))


def test_samples_that_thin_out_round_an_origin_are_of_one_kind(read):
    rows = [f"{r * np.cos(a)},{r * np.sin(a)},{a}" for a in range(6) for r in (1, 50)]
    assert not read("\n".join(["x,y,z", *rows])).source.warnings


def test_failed_gsi_shot_is_no_point_and_lines_may_end_in_cr(read, xyz):
    def block(distance, x, y, z):
        return f"\r110001+00000001 31..00+{distance:08} 81..00+{x:08} 82..00+{y:08} 83..00+{z:08} "

    points = read(block(9, 1000, 2000, 3000) + block(0, 0, 0, 0) + block(9, 0, 0, 0), "a.gsi")
    assert xyz(points) == [(1, 2, 3), (0, 0, 0)]
    assert points.source.dropped == {"are failed shots": 1}
    assert is_local(points.crs) and length_unit(points.crs) == "m"


def test_iesx_fields_touch(read, site):
    depths = np.linspace(-10_020, -9980, len(site)).round(2)
    rows = [
        f"{x:16.8E}{y:16.8E}{1:3}{14:3}{z:9.2f}{n:10.2f}{n:10.2f}{n:5}{-1.5:14.7E} I{7:7} SURVEY"
        for n, ((x, y, _), z) in enumerate(zip(site, depths, strict=True), 9990)
    ]
    head = "PROFILE Top  TYPE 1  4  3d_ci7m.ifdf     ft ft\nSNAPPING PARAMETERS 5     0 1\n"
    points = read(head + "\n".join(rows))
    assert (points.z.tolist(), points.x.tolist()) == (depths.tolist(), site[:, 0].tolist())


def test_wells_with_no_place_start_no_block(read, typed, site):
    gaps = "WX,,,,dry hole never surveyed\nWY,,,120.5,300\n"
    text = typed("W{i},{x},{y},{z},9", "Well,x,y,z,TD", site[:9]) + gaps
    points = read(text + typed("W{i},{x},{y},{z},9", "", site[9:]))
    assert (len(points), points.source.dropped) == (40, {"have no coordinates": 2})


def test_table_with_a_column_of_raw_sentences_is_no_log(read, typed, is_site):
    assert is_site(read(typed("{x};{y};{z};" + fix(0).strip(), "x;y;z;raw")))
