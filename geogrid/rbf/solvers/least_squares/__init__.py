"""Approximation with fewer centres than samples.

In: `Samples` and `FixedSettings`. Out: a tuned `Field`.
"""
