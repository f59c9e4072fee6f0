"""`geogrid kernels`."""

from geogrid.options.declaring.job import Job


class KernelsJob(Job):
    """List the kernels, with their formulas and when to use each."""

    examples = ("geogrid kernels",)
