"""Choosing the model: likelihood tunes each candidate, and validation weighs them.

In: `Samples` and `FixedSettings`. Out: a few `Model`s with their weights.
"""
