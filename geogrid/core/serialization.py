"""Fit results as the JSON objects of `--json` and of a raster's record.

Each key is a literal, so that renaming a field cannot change the output. `schemas/output.json`
specifies the keys.
"""

from typing import Any

from geogrid.core.results import (
    ExpectedError,
    GuideWeight,
    LineShift,
    ModelSummary,
    Outlier,
    Trial,
    Validation,
)


def serialize_model(model: ModelSummary) -> dict[str, Any]:
    return {
        "kernel": model.kernel,
        "shape": model.shape,
        "smoothing": model.smoothing,
        "trend": model.trend,
        "anisotropy": model.anisotropy,
        "solver": model.solver,
        "exponent": model.exponent,
        "shape_strategy": model.shape_strategy,
        "shape_range": model.shape_range,
        "centers": model.centers,
        "condition": model.condition,
        "weight": model.weight,
        "near": model.near,
        "far": model.far,
        "algorithm": model.algorithm,
        "variogram": model.variogram,
        "variogram_range": model.variogram_range,
        "sill": model.sill,
        "nugget": model.nugget,
        "power": model.power,
        "neighbors": model.neighbors,
        "warp": model.warp,
    }


def serialize_trial(trial: Trial) -> dict[str, Any]:
    return serialize_model(trial.model) | {"rmse": trial.rmse}


def serialize_validation(validation: Validation) -> dict[str, Any]:
    unguided = validation.rmse_unguided
    return {
        "method": validation.method,
        "rmse": validation.rmse,
        "mae": validation.mae,
        "bias": validation.bias,
        "independent": validation.independent,
        **({} if unguided is None else {"rmse_unguided": unguided}),
        "count": len(validation.points),
        "by_distance": [
            {"distance": score.distance, "rmse": score.rmse, "count": score.count}
            for score in validation.by_distance
        ],
    }


def serialize_expected_error(error: ExpectedError) -> dict[str, Any]:
    return {
        "expected_rmse": error.expected_rmse,
        "extrapolated": error.extrapolated,
        "supported_rmse": error.supported_rmse,
    }


def serialize_guide_weight(guide: GuideWeight) -> dict[str, Any]:
    return {"name": guide.name, "weight": guide.weight, "low": guide.low, "high": guide.high}


def serialize_line_shift(line: LineShift) -> dict[str, Any]:
    return {"name": line.name, "shift": line.shift}


def serialize_outlier(outlier: Outlier) -> dict[str, Any]:
    return {
        "row": outlier.row,
        "label": outlier.label,
        "x": outlier.x,
        "y": outlier.y,
        "z": outlier.z,
        "expected": outlier.expected,
    }
