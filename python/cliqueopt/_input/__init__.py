"""The one input layer: whatever a user passes becomes validated arrays here.

Numbers leave as int64 or float64 and are never NaN. Nothing that the user passed is modified,
and no optional library is imported unless one of its objects arrives.
"""

from .file import FORMATS as FORMATS
from .file import File
from .graph import Graph
from .graph import Matrix as Matrix
from .qubo import Qubo as Qubo
from .qubo import as_qubo as as_qubo
from .sources import as_clique_graph as as_clique_graph
from .sources import as_cut_graph as as_cut_graph
from .sources import as_network as as_network
from .sources import as_pair_weights as as_pair_weights
from .sources import as_two_mode as as_two_mode
from .sources import read_graph
from .sources import with_attributes as with_attributes
from .tables import Table as Table
from .tables import as_incidence as as_incidence
from .tables import as_table as as_table

__all__ = ["File", "Graph", "read_graph"]
