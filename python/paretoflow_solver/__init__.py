"""Exact Pareto optimal flows for many players who share one network.

`solve` and `verify` hand their tables to the `paretoflow` program, which this package installs. The program does all
the reading and checking, so its documentation of columns, costs and flags holds here too.
"""

from ._api import inspect, solve, verify
from ._options import ReadOptions, SolveOptions, VerifyOptions
from ._program import Error, InputError, Progress, ReadingWarning, find_program
from ._results import Goal, Inspection, Numbers, Plan, Report, Verdict

__all__ = [
    "Error",
    "Goal",
    "InputError",
    "Inspection",
    "Numbers",
    "Plan",
    "Progress",
    "ReadOptions",
    "ReadingWarning",
    "Report",
    "SolveOptions",
    "Verdict",
    "VerifyOptions",
    "find_program",
    "inspect",
    "solve",
    "verify",
]
