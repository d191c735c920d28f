"""What a suite of the scoreboard builds on.

A suite is a file in ``benches/suites`` with:

- ``TITLE``, its heading, and ``ORDER``, its place on a new page;
- ``jobs(context)``, which lists its `Job` objects without doing their work;
- ``render(records)``, which returns its Markdown from the records of the jobs that have run.

`suites/partition.py` is the model.
"""

from .instances import Instance, instances, read_cplib, shuffled_edges, shuffled_matrix
from .jobs import Context, Job, Known, Record
from .markdown import geometric_mean, number, percent, ratio, seconds, table
from .processes import Finished, run_process
from .records import group_by, is_proven, proof_time, solve, timed

__all__ = [
    "Context",
    "Finished",
    "Instance",
    "Job",
    "Known",
    "Record",
    "geometric_mean",
    "group_by",
    "instances",
    "is_proven",
    "number",
    "percent",
    "proof_time",
    "ratio",
    "read_cplib",
    "run_process",
    "seconds",
    "shuffled_edges",
    "shuffled_matrix",
    "solve",
    "table",
    "timed",
]
