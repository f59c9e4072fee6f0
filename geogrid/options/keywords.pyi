# Written by `make docs` from the declared options.

import os
from collections.abc import Sequence
from typing import Any, Literal, TypedDict

type FilePath = str | os.PathLike[str]
type Column = str | int | None
type LengthUnit = Literal["m", "ft", "us-ft"] | None
type Crs = Any
type Shapes = Any
type Table = Any
type Gridlike = Any

class ReadKeywords(TypedDict, total=False):
    z: Any
    x: Any
    y: Any
    crs: Any
    xy_unit: Literal["m", "ft", "us-ft"] | None
    layer: str | None
    where: str | None
    null: Any
    label: Any
    sigma: Any
    group: Any
    non_detects: Literal["censored", "half", "limit", "drop"]
    angles: Literal["auto", "decimal", "dms"]
    decimal: Literal["auto", "point", "comma"]
    encoding: Any
    join: Any
    on: Any
    survey: Any
    datum: Any
    top_of: str | None
    base_of: str | None
    thickness_of: str | None
    total_depth: Any

class ProfileKeywords(TypedDict, total=False):
    kernel: str
    exact: bool
    smoothing: float | Literal["auto"]
    shape: Any
    epsilon: float | None
    shape_strategy: Literal["constant", "linear", "exponential", "random", "mixed"]
    shape_range: Any
    exponent: float | None
    trend: Literal["auto", "none", "constant", "linear", "quadratic"]
    solver: Literal["auto", "dense", "patches", "pieces", "least-squares"]
    centers: int | None
    seed: int
    piece_size: int | None
    continuity: int | None
    duplicates: Literal["mean", "median", "min", "max", "first", "last", "error"]
    sigma: Any

class GridderKeywords(TypedDict, total=False):
    duplicates: Literal["mean", "median", "min", "max", "first", "last", "error"]
    outliers: Literal["flag", "downweight", "drop"]
    level_lines: bool
    algorithm: Literal["rbf", "kriging", "tin", "idw", "nearest"]
    kernel: str
    exact: bool
    smoothing: float | Literal["auto"]
    shape: Any
    epsilon: float | None
    shape_strategy: Literal["constant", "linear", "exponential", "random", "mixed"]
    shape_range: Any
    exponent: float | None
    trend: Literal["auto", "none", "constant", "linear", "quadratic"]
    anisotropy: Any
    solver: Literal["auto", "dense", "patches", "least-squares"]
    centers: int | None
    seed: int
    variogram: Literal["auto", "spherical", "exponential", "gaussian", "matern32", "matern52"]
    variogram_range: float | None
    sill: float | None
    nugget: float | None
    power: float | None
    neighbors: int | None
    faults: Any
    breaklines: Any
    dips: Any
    model: Any
    guide: Any
    code: Any
    link: Any
    streams: Any
    lakes: Any
    shore: Any
    shore_value: float | None
    centerline: Any
    transform: Literal["none", "log", "direction"]
    min: float | None
    max: float | None
    workers: int | None
    memory: Any
    scheduler: str | None
    crs: Any
    xy_unit: Literal["m", "ft", "us-ft"] | None

class RankKeywords(ReadKeywords, total=False):
    duplicates: Literal["mean", "median", "min", "max", "first", "last", "error"]
    outliers: Literal["flag", "downweight", "drop"]
    level_lines: bool
    algorithm: Literal["rbf", "kriging", "tin", "idw", "nearest"]
    kernel: str
    exact: bool
    smoothing: float | Literal["auto"]
    shape: Any
    epsilon: float | None
    shape_strategy: Literal["constant", "linear", "exponential", "random", "mixed"]
    shape_range: Any
    exponent: float | None
    trend: Literal["auto", "none", "constant", "linear", "quadratic"]
    anisotropy: Any
    solver: Literal["auto", "dense", "patches", "least-squares"]
    centers: int | None
    seed: int
    variogram: Literal["auto", "spherical", "exponential", "gaussian", "matern32", "matern52"]
    variogram_range: float | None
    sill: float | None
    nugget: float | None
    power: float | None
    neighbors: int | None
    faults: Any
    breaklines: Any
    dips: Any
    code: Any
    link: Any
    transform: Literal["none", "log", "direction"]
    min: float | None
    max: float | None
    workers: int | None
    memory: Any
    scheduler: str | None

class FitKeywords(RankKeywords, GridderKeywords, total=False): ...

class ValidateKeywords(FitKeywords, total=False):
    method: Literal["loo", "kfold", "blocks", "group"] | None
    folds: int
    block_size: float | None
    against: Any

class ArrayKeywords(TypedDict, total=False):
    res: Any
    size: Any
    bounds: Any
    like: Any
    registration: Literal["cell", "node"] | None
    to_crs: Any
    region: Any
    increment: Any
    clip: Any
    max_distance: float | None
    workers: int | None
    memory: Any
    scheduler: str | None
    std: bool
    exceed: float | None
    unit: str | None

class WriteKeywords(ArrayKeywords, total=False):
    format: str | None
    dtype: Literal["auto", "float32", "float64"]
    nodata: Any
    co: Any
    overwrite: bool

class ContourKeywords(ReadKeywords, total=False):
    interval: float | None
    levels: Any
    bands: bool
    smooth_contours: float | None
    min_ring: float | None
    faults: Any
    points: Any
    time: Any
    overwrite: bool

class MapKeywords(TypedDict, total=False):
    title: str | None
    subtitle: str | None
    credit: str | None
    unit: str | None
    depth: bool
    elevation: bool
    page: Any
    dpi: int
    scale: Any
    colors: Literal["smooth", "classed", "log", "none"] | None
    range: Any
    cmap: str | None
    hillshade: bool
    overlay: Any
    arrows: bool
    post: Literal["auto", "all", "names", "values", "points", "none"]
    world_file: bool
    view: float | Literal["plan", "3d"]
    interval: float | None
    levels: Any
    smooth_contours: float | None
    min_ring: float | None
    faults: Any
    points: Any
    exceed: float | None
    z: Any
    x: Any
    y: Any
    crs: Any
    xy_unit: Literal["m", "ft", "us-ft"] | None
    layer: str | None
    where: str | None
    null: Any
    label: Any
    non_detects: Literal["censored", "half", "limit", "drop"]
    angles: Literal["auto", "decimal", "dms"]
    decimal: Literal["auto", "point", "comma"]
    encoding: Any
    join: Any
    on: Any
    survey: Any
    datum: Any
    top_of: str | None
    base_of: str | None
    thickness_of: str | None
    total_depth: Any
    time: Any
    overwrite: bool

class SectionKeywords(TypedDict, total=False):
    points: Any
    corridor: float | None
    faults: Any
    error: Any
    step: float | None
    z: Any
    x: Any
    y: Any
    crs: Any
    xy_unit: Literal["m", "ft", "us-ft"] | None
    layer: str | None
    where: str | None
    null: Any
    label: Any
    non_detects: Literal["censored", "half", "limit", "drop"]
    angles: Literal["auto", "decimal", "dms"]
    decimal: Literal["auto", "point", "comma"]
    encoding: Any
    join: Any
    on: Any
    survey: Any
    datum: Any
    top_of: str | None
    base_of: str | None
    thickness_of: str | None
    total_depth: Any
    by: Any
    time: Any

class SectionSheetKeywords(SectionKeywords, total=False):
    title: str | None
    subtitle: str | None
    credit: str | None
    unit: str | None
    depth: bool
    elevation: bool
    page: Any
    dpi: int
    exaggeration: float | None
    overwrite: bool

class StackKeywords(TypedDict, total=False):
    z: Any
    x: Any
    y: Any
    crs: Any
    xy_unit: Literal["m", "ft", "us-ft"] | None
    layer: str | None
    where: str | None
    null: Any
    label: Any
    sigma: Any
    group: Any
    non_detects: Literal["censored", "half", "limit", "drop"]
    angles: Literal["auto", "decimal", "dms"]
    decimal: Literal["auto", "point", "comma"]
    encoding: Any
    join: Any
    on: Any
    survey: Any
    datum: Any
    total_depth: Any
    duplicates: Literal["mean", "median", "min", "max", "first", "last", "error"]
    outliers: Literal["flag", "downweight", "drop"]
    algorithm: Literal["rbf", "kriging", "tin", "idw", "nearest"]
    kernel: str
    exact: bool
    smoothing: float | Literal["auto"]
    shape: Any
    epsilon: float | None
    shape_strategy: Literal["constant", "linear", "exponential", "random", "mixed"]
    shape_range: Any
    exponent: float | None
    trend: Literal["auto", "none", "constant", "linear", "quadratic"]
    anisotropy: Any
    solver: Literal["auto", "dense", "patches", "least-squares"]
    centers: int | None
    seed: int
    variogram: Literal["auto", "spherical", "exponential", "gaussian", "matern32", "matern52"]
    variogram_range: float | None
    sill: float | None
    nugget: float | None
    power: float | None
    neighbors: int | None
    faults: Any
    dips: Any
    guide: Any
    min: float | None
    max: float | None
    workers: int | None
    memory: Any
    scheduler: str | None
    depth: bool
    elevation: bool
    by: Any
    absent: str | Sequence[str]
    erosion: str | Sequence[str]
