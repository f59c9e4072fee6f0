"""An option or an input change that should change nothing changes nothing.

`datasets` has a synthetic input for each way of reading, `changes` the neutral changes, and
`formats` the file formats. `test_readers` runs their cross product, `test_commands` runs every
command and Python function, and `test_sensitivity` has the changes that are not neutral.
"""
