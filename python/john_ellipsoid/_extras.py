"""Optional dependencies, imported on first use."""

import importlib
import sys
from types import ModuleType


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as cause:
        package = module.partition(".")[0]
        raise ImportError(
            f"{purpose} needs {package}: install it, or the extra john-ellipsoid[{extra}]"
        ) from cause


def is_instance(value: object, module: str, name: str) -> bool:
    """Without importing the module: if nobody has, then nothing is an instance of its class."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
