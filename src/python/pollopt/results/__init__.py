"""What the studies return: a `Result` for each, and the records within them.

The attributes are the fields of the command's JSON. A list of numbers is a read-only array, and in an array
of wavelengths a skipped station has 0. Where the JSON has `null`, an attribute is None if it has no meaning
for the model, and NaN or infinite if it is a number that is not finite.
"""

from ._certify import Bounds, Certificate
from ._check import Assumptions, Check, StationCheck
from ._compare import Comparison, Contender
from ._curve import CurveTable, StationCurve
from ._derive import CostFormulas, Derivation, DerivedFormula, StationFormulas
from ._result import Result
from ._schedule import Schedule, ScheduleInterval
from ._sensitivity import Derivatives, Sensitivity
from ._simulate import Estimate, SimulatedMeasures, SimulatedStation, Simulation
from ._solve import (
    Admission,
    Alternative,
    Answer,
    CrossCheck,
    Measures,
    PaperChoice,
    Seconds,
    StationAnswer,
    Trace,
    WavelengthAnswer,
)
from ._sweep import Axis, Sweep, SweepPoint, Threshold
from ._verify import CheckedFigure, Verification, VerifiedCase

__all__ = [
    "Admission",
    "Alternative",
    "Answer",
    "Assumptions",
    "Axis",
    "Bounds",
    "Certificate",
    "Check",
    "CheckedFigure",
    "Comparison",
    "Contender",
    "CostFormulas",
    "CrossCheck",
    "CurveTable",
    "Derivation",
    "Derivatives",
    "DerivedFormula",
    "Estimate",
    "Measures",
    "PaperChoice",
    "Result",
    "Schedule",
    "ScheduleInterval",
    "Seconds",
    "Sensitivity",
    "SimulatedMeasures",
    "SimulatedStation",
    "Simulation",
    "StationAnswer",
    "StationCheck",
    "StationCurve",
    "StationFormulas",
    "Sweep",
    "SweepPoint",
    "Threshold",
    "Trace",
    "Verification",
    "VerifiedCase",
    "WavelengthAnswer",
]
