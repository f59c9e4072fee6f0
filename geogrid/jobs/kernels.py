"""The list of kernels."""

from geogrid.jobs.work import Work
from geogrid.options.commands.kernels import KernelsJob
from geogrid.rbf.kernels.catalog import KERNELS


def run(job: KernelsJob, work: Work) -> None:
    work.facts["kernels"] = [
        {
            "name": kernel.name,
            "formula": kernel.formula,
            "use": kernel.use,
            "has_shape": kernel.has_shape,
            "exponent": kernel.exponent,
        }
        for kernel in KERNELS.values()
    ]
    work.table = [("Kernel", "Formula", "When to use it")]
    work.table += [(kernel.name, kernel.formula, kernel.use) for kernel in KERNELS.values()]
    work.say("Note", "u is distance over --shape. With no --kernel, geogrid chooses by itself.")
