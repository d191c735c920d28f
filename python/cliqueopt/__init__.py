"""Proven optima for clique partitioning, modularity, weighted cliques and QUBO."""

from ._cbc import *  # noqa: F403
from ._clique import *  # noqa: F403
from ._errors import InputError as InputError
from ._errors import Interrupted as Interrupted
from ._input import *  # noqa: F403
from ._native import VERSION as __version__  # noqa: F401
from ._partition import *  # noqa: F403
from ._results import Assignment as Assignment
from ._results import Clique as Clique
from ._results import Partition as Partition
from ._results import Progress as Progress
from ._results import Reduction as Reduction
