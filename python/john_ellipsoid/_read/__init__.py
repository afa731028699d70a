"""Reading tables, meshes and polytopes from files, for the command line."""

from ._cdd import Polytope
from ._formats import read
from ._market import MarketMatrix
from ._network import FluxModel
from ._request import Request, Vertices

__all__ = ["FluxModel", "MarketMatrix", "Polytope", "Request", "Vertices", "read"]
