"""The words that head columns, in the languages that field tables come in."""

import re
import unicodedata

# Chinese and Japanese run words together, as in X坐标, so these are split off wherever they stand.
_SUFFIXES = re.compile(
    "(坐标|座標|坐標|高程|标高|標高|编号|編號|(?<=[a-zA-Z])(?=[\u3400-\u9fff])|(?<=[\u3400-\u9fff])(?=[a-zA-Z]))"
)


def split_words(text: str) -> list[str]:
    """Lower-case words, without accents or digits."""
    if not text.isascii():
        text = _SUFFIXES.sub(r" \1 ", unicodedata.normalize("NFKD", text))
        text = "".join(c for c in text if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", text.casefold())


def _words(text: str) -> frozenset[str]:
    return frozenset(split_words(text))


def _phrases(text: str) -> tuple[str, ...]:
    return tuple(" ".join(split_words(phrase)) for phrase in text.split(","))


DEGREES = {
    "x": _words(
        "lon long lng longitude longitud longitudine londd longdd länge laenge längengrad "
        "долгота 经度 經度 経度 东经 경도"
    ),
    "y": _words(
        "lat latitude latitud latitudine latdd breite breitengrad широта 纬度 緯度 北纬 위도"
    ),
}
COMPASS = {
    "x": _words(
        "east easting eastings utme rechtswert rechts ostwert ost este leste øst öst восток "
        "восточная nate 东 東 横 橫 东向 东距"
    ),
    "y": _words(
        "north northing northings utmn hochwert hoch nordwert norte nord север северная "
        "natn 北 纵 縱 縦 北向 北距"
    ),
}
LETTERS = {
    "x": _words("x х xcoord coordx xcoor xutm utmx xpos xloc xlocation xcoordinate abscisse"),
    "y": _words("y у ycoord coordy ycoor yutm utmy ypos yloc ylocation ycoordinate ordonnée"),
}
INITIALS = {"x": _words("e est rw"), "y": _words("n hw")}
"""Too short to mean an axis beside other words, as in 'N total' or 'Depth est'."""

HEIGHTS = _words(
    "z zcoord coordz elev ele elevation height depth value level rl tvdss contour "
    "höhe hoehe tiefe teufe wert cota elevación altura altitud profundidad valor "
    "profondeur cote hauteur valeur quota высота отметка абс глубина значение "
    "高程 标高 標高 海拔 深度 埋深 高度"
)
LENGTHS = (HEIGHTS - _words("z value level wert valor valeur значение")) | _words(
    "top base thickness thick isopach md tvd kb head altitude"
)
UNITS = {
    "m": {"m", "metre", "metres", "meter", "meters", "masl", "metros", "msnm", "м", "米"},
    "ft": {"ft", "feet", "foot", "usft", "ftus"},
    "km": {"km", "км"},
    "ms": {"ms", "msec"},
    "°": {"deg", "degree", "degrees", "dd", "dms", "°"},
}
FILLERS = _words(
    "coord coords coordinate coordinates koord koordinate coordenada coordenadas coordonnée "
    "координата коорд 坐标 座標 坐標 point pos position location loc utm grid map wgs nad gda mga "
    "etrs gk lambert decimal dec geometry in"
).union(*UNITS.values())
ARC_PARTS = (_words("min mins minute minutes"), _words("sec secs second seconds"))

IDS = _words(
    "id fid objectid oid gid index idx no nr num number api uwi unnamed nummer número punktnummer "
    "punktnr pktnr nbr matricule номер 序号 编号 編號"
)
COUNTERS = _phrases(
    "pt, point, pnt, punkt, pkt, p, row, record, fold, inline, crossline, xline, il, xl, in line, "
    "cross line, shotpoint, shot point, cdp, trace, fiducial, n п п, no п п"
)
DATES = _phrases(
    "date, year, month, day, timestamp, datetime, yyyymmdd, jahr, monat, fecha, année, дата, год, "
    "日期, 年份"
)
LABELS = _phrases(
    "well name, wellname, well, name, label, borehole, bore, hole, hole id, holeid, bhid, well id, "
    "loca id, location id, dhid, drillhole, wellbore, well identifier, bh, bh id, borehole id, "
    "well number, well no, station, station name, station id, stn, site name, site, "
    "site id, site no, sample, sample id, point name, point id, bohrung, brunnen, messstelle, "
    "pozo, sondeo, nombre, estación, muestra, puits, forage, sondage, nom, скважина, скв, no скв, "
    "no скважины, номер скважины, имя, название, "
    "井名, 井号, 孔号, 钻孔, 钻孔编号, 站名, 站号, "
    "测点, 点名, 点号, 名称, point, pt, punkt, punktnummer, punto, ponto, точка, пункт, "
    "номер точки, no точки, uwi, api, api number, id"
)
"""Best first."""
LIMITS = _phrases("dl, mdl, lod, loq, pql, detection limit, reporting limit, det limit")
UNIT_NAMES = _words("unit units uom einheit unidad unidades unité единица единицы 单位")
RESULTS = _words("result results value conc concentration messwert wert resultado résultat valor")
CLOCKS = _words("time utc gmt clock hhmmss zeit uhrzeit heure hora время 时间")
OBSERVATIONS = _words("hz ha v va vz za sd hd dh hr angle zenith azimuth bearing dist distance")
"""What a total station measures, rather than where a point is."""
HORIZONS = _words(
    "horizon horizons hz surface formation fm fmn top tops marker pick layer seam strat "
    "stratigraphy stratum member horizont schicht flöz horizonte formación capa tope couche "
    "горизонт пласт слой свита 层位 地层 层名 层号 煤层"
)
OCCASIONS = frozenset(DATES) | _words(
    "time datum round event campaign season quarter visit epoch survey crew team party operator "
    "surveyor observer driller company lab instrument method source"
)
"""Columns that say when, or by whom, a point was measured."""

KNOWN = HEIGHTS.union(
    *DEGREES.values(), *COMPASS.values(), *LETTERS.values(), FILLERS, IDS, LABELS, HORIZONS, DATES
)
