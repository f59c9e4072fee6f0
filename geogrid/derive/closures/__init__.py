"""Closures: the highs of a surface that hold oil or gas, or the lows that hold water.

In: a raster of any size, or its realizations, and the faults that seal. Out: each closure's crest,
spill point, outline, area and volume, and the chance that a cell lies in one.
"""
