"""The algorithms that users are asked to compare with: TIN, inverse distance and kriging.

In: `Samples`, in the solvers' frame. Out: a `Field`, and predictions of held-out points.
"""
