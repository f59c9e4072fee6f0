"""The work of each command, whoever asked for it: the console, a job file, QGIS or Python.

In: a `Job`. Out: files and an `Outcome`. `running.py` says what a command's module holds.
"""
