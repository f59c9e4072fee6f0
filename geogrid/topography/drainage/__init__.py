"""Streams that fall and lakes that are level.

In: a fitted `Field`, and lines and polygons in its frame. Out: that field, changed near them.
"""
