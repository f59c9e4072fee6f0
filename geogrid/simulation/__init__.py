"""Conditional simulation: surfaces that fit the points as well as the map does, and are as rough.

In: a fitted `Surface`, a grid and a seed. Out: each realization, tile by tile.
"""
