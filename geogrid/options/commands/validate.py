"""`geogrid validate`."""

from dataclasses import dataclass

from geogrid.options.declaring.job import Form
from geogrid.options.jobs import SCORES, FitJob
from geogrid.options.output import WriteOptions
from geogrid.options.products import TableOptions
from geogrid.options.validating import ValidationOptions


@dataclass(frozen=True, kw_only=True)
class ValidateJob(FitJob):
    """Score the model on points that it was not fitted to.

    With -o, each point's residual (predicted minus observed) goes to a table or a point layer.
    """

    everyday = ("output", "z", "method", "against", "overwrite")
    without = ("scheduler",)
    examples = (
        "geogrid validate wells.csv --z Top_A -o residuals.gpkg",
        "geogrid validate survey.csv --method group --group line",
        "geogrid validate survey.csv --against control.csv -o residuals.csv",
    )
    form = Form("Cross-validate points", "Residuals", numbers=SCORES)

    scheme: ValidationOptions
    target: TableOptions
    writing: WriteOptions
