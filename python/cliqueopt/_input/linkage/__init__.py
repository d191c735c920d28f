"""Scored pairs of records, as linkers write them. Imported when the first are read."""

from .pairs import ScoredPairs, read_pairs
from .records import TWO_TABLES, Records, with_records

__all__ = ["TWO_TABLES", "Records", "ScoredPairs", "read_pairs", "with_records"]
