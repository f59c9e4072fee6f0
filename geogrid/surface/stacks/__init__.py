"""Several horizons as a reference surface and thicknesses, so that each pick informs them all.

In: what the wells prove. Out: a `Surface` for each horizon, from the top down. They never cross.
"""
