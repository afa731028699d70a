"""Reading tables, meshes and polytopes from files, for the command line."""

from ._cdd import Polytope
from ._formats import read
from ._models import FluxModel, MarketMatrix
from ._request import Request, Vertices

__all__ = ["FluxModel", "MarketMatrix", "Polytope", "Request", "Vertices", "read"]
