"""The numerics: kernels, solvers, tuning and faults. No files, no CRS, no printing.

In: `Samples` and the user's `FixedSettings`. Out: an `Ensemble`, whose `Field` can be evaluated.
"""
