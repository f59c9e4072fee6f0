"""The terms B β beside the kernel: faults' throws, guides, and the shifts of lines and dips.

In: samples, terms and a model of the kernel field. Out: an `Estimate` of all the coefficients.
"""
