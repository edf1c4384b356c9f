"""Imports the packages that only some features need."""

import importlib
from typing import Any

# The names under which they are installed, where those differ.
_DISTRIBUTIONS = {"distributed": "dask[distributed]"}


def require(module: str, purpose: str) -> Any:
    """The module, or an ImportError that names what to install. `purpose` is what needs it."""
    try:
        return importlib.import_module(module)
    except ImportError as cause:
        package = module.partition(".")[0]
        name = _DISTRIBUTIONS.get(package, package)
        raise ImportError(f"{purpose} needs {package}: pip install '{name}'", name=package) from cause
