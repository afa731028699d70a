"""Reading tables and polytopes from files, for the command line."""

from ._formats import read
from ._ine import Polytope
from ._table import Column, Dialect, Table

__all__ = ["Column", "Dialect", "Polytope", "Table", "read"]
