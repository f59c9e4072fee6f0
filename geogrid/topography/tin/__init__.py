"""Triangulated irregular networks.

In: `Samples` and breaklines, in the solvers' frame. Out: a `Field`, and a `Mesh` for CAD.
"""
