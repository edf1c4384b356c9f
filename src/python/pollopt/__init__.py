"""Divides a polling cycle into service windows, and certifies the optimum.

>>> import numpy as np
>>> import pollopt
>>> model = pollopt.Model(
...     cycle=14,
...     defaults={"switchover": 2, "p": lambda V: 1 - np.exp(-V), "q": 0.5},
...     stations={"gain": [3, 2, 1]},
... )
>>> answer = pollopt.solve(model)
>>> answer.status, answer.windows.round(2)
('certified', array([3.1 , 2.75, 2.15]))

Each of the command's studies is a function of the same name. `pollopt.results` describes what they return.
"""

from . import results, solvers
from ._native import ModelError, __version__
from .model import Model
from .results import (
    Answer,
    Certificate,
    Check,
    Comparison,
    CurveTable,
    Derivation,
    Schedule,
    Sensitivity,
    Simulation,
    Sweep,
    Verification,
)
from .studies import (
    ModelWarning,
    certify,
    check,
    compare,
    curve,
    derive,
    schedule,
    sensitivity,
    simulate,
    solve,
    sweep,
    verify,
)

__all__ = [
    "Answer",
    "Certificate",
    "Check",
    "Comparison",
    "CurveTable",
    "Derivation",
    "Model",
    "ModelError",
    "ModelWarning",
    "Schedule",
    "Sensitivity",
    "Simulation",
    "Sweep",
    "Verification",
    "__version__",
    "certify",
    "check",
    "compare",
    "curve",
    "derive",
    "results",
    "schedule",
    "sensitivity",
    "simulate",
    "solve",
    "solvers",
    "sweep",
    "verify",
]
