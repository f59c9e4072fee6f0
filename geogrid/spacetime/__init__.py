"""One model of space and time, for stations that are read again and again.

In: dated `Points`. Out: a `Series`, which gives a `Surface` for each date.
"""
