"""`geogrid series`.

In: a `SeriesJob`. Out: rasters along a time axis, and what is drawn and measured from them.
"""
