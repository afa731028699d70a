"""Reading tables, meshes and polytopes from files, for the command line."""

from ._cdd import Polytope
from ._formats import read
from ._request import Request, Vertices

__all__ = ["Polytope", "Request", "Vertices", "read"]
