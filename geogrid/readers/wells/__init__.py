"""Wells as they come: collars, deviation surveys, picks in measured depth and from-to logs.

In: tables that share well names. Out: one table, whose picks lie where the holes really are.
"""
