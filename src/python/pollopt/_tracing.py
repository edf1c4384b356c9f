"""Turns a Python function into a term, by calling it on stand-ins, and checks that against plain calls."""

import functools
import inspect
import math
import numbers
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _terms
from ._native import ModelError
from ._refusals import refusal
from ._tape import Tape
from ._terms import Term
from ._traced import WHAT_IS_TRACED, Traced

# Whether the model defines a name, given the default that the function has for it.
Defines = Callable[[str, object], bool]

# A trace is checked once at each of these windows. The other arguments take them in other orders. They
# are of many sizes, so that most functions have a value at some, and not round, so that none is at a jump.
_SAMPLES = [np.float64(x) for x in (0.6180339, 2.7319411, 0.0431777, 11.370913, 1.2840254, 173.20517)]
_SAMPLE_LIST = np.array([0.0217, 0.4139, 1.9043, 7.7171, 211.31])
# The function and its replay may add in different orders. A float32 on the way is still found.
_RELATIVE_TOLERANCE = 1e-10
_ABSOLUTE_TOLERANCE = 1e-13

_DISTRIBUTION_HINT = (
    "write the distribution with scipy.special: gammainc(a, V/scale) for gamma.cdf, "
    "ndtr((V - mean)/sd) for norm.cdf, pdtr(k, V) for poisson.cdf, -np.expm1(-V/scale) for expon.cdf"
)
# What to write instead, if tracing fails inside one of these packages.
_PACKAGE_HINTS = {
    "scipy.stats": _DISTRIBUTION_HINT,
    "scipy.interpolate": "write np.interp(V, xs, ys)",
    "scipy.special": "use its ufuncs, such as gamma(n + 1) for factorial(n)",
}


def trace(function: Callable[..., Any], defines: Defines) -> Term:
    """The function as a term. Nothing is cached: closures and globals can change between calls."""
    plain = _without_vectorize(function)
    signature = _Signature(plain, defines)
    tape = Tape(len(signature.names))
    stand_ins = [Traced(tape, k, _terms.name(name)) for k, name in enumerate(signature.names)]
    with np.errstate(all="ignore"):
        try:
            result = _scalar(signature.call(plain, stand_ins))
        except Exception as cause:
            raise _untraceable(tape.first_refusal or cause, cause) from cause
        if tape.first_refusal is not None:
            raise _untraceable(tape.first_refusal, tape.first_refusal)
        is_traced = isinstance(result, Traced) and result.tape is tape
        if not is_traced and not isinstance(result, (numbers.Real, np.bool_)):
            raise refusal(f"the function must return one real number, not {result!r}")
        _check(function, signature, tape, result)
    return result.term if isinstance(result, Traced) else _terms.number(float(result))


class _Signature:
    """Which of a function's parameters are names of the model, and how to call it with their values."""

    def __init__(self, function: Callable[..., Any], defines: Defines) -> None:
        self._parameters = _named_parameters(function)
        fixed = function.keywords if isinstance(function, functools.partial) else {}
        self.names = [p.name for p in self._parameters if p.name not in fixed and _is_of_model(p, defines)]

    def call(self, function: Callable[..., Any], values: list[Any]) -> Any:
        given = dict(zip(self.names, values, strict=True))
        positional = []
        keywords = {}
        for parameter in self._parameters:
            if parameter.kind != parameter.KEYWORD_ONLY:
                positional.append(given.get(parameter.name, parameter.default))
            elif parameter.name in given:
                keywords[parameter.name] = given[parameter.name]
        return function(*positional, **keywords)


def _named_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = None
    named = [p for p in parameters or [] if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    is_compiled = isinstance(function, np.ufunc) or inspect.isbuiltin(function)
    if is_compiled or parameters is None or (parameters and not named):
        name = getattr(function, "__name__", "f")
        raise refusal(
            "the function's arguments must be named `V`, `C`, `i` or after definitions",
            f"write lambda V: {name if name.isidentifier() else 'f'}(V)",
        )
    return named


def _is_of_model(parameter: inspect.Parameter, defines: Defines) -> bool:
    if parameter.default is parameter.empty or parameter.name in ("V", "C"):
        return True
    if parameter.name == "i":
        # `lambda V, i=i:` is how a loop's variable is captured, and that one counts from 0.
        raise refusal(
            "the argument `i` has a default, but it is the station's position from 1",
            "rename it to keep its value, or drop the default to get the position",
        )
    return defines(parameter.name, parameter.default)


def _without_vectorize(function: Callable[..., Any]) -> Callable[..., Any]:
    if isinstance(function, np.vectorize):
        return _without_vectorize(function.pyfunc)
    if isinstance(function, functools.partial):
        return functools.partial(_without_vectorize(function.func), *function.args, **function.keywords)
    return function


def _scalar(result: Any) -> Any:
    return result.item() if isinstance(result, np.ndarray) and result.size == 1 else result


def _untraceable(reason: Exception, raised: Exception) -> ModelError:
    """The error for the user, with the last line of their own code that ran before `raised`."""
    message = getattr(reason, "message", None) or f"{type(reason).__name__}: {reason}"
    hint = getattr(reason, "hint", None) or WHAT_IS_TRACED
    place = ""
    for frame, line in traceback.walk_tb(raised.__traceback__):
        module = str(frame.f_globals.get("__name__"))
        package = ".".join(module.split(".")[:2])
        if package in _PACKAGE_HINTS:
            message = f"this function of {package} needs plain numbers"
            hint = _PACKAGE_HINTS[package]
            break
        if module.partition(".")[0] not in ("pollopt", "numpy", "scipy"):
            place = f" at {frame.f_code.co_filename}:{line}"
    return refusal(f"the function cannot be traced{place}: {message}", hint)


def _check(function: Callable[..., Any], signature: _Signature, tape: Tape, result: Any) -> None:
    """Refuses a function that does something else on numbers than it did on the stand-ins."""
    failures = []
    for sample in range(len(_SAMPLES)):
        arguments = _sample_arguments(signature.names, tape, sample)
        try:
            called = _scalar(signature.call(function, arguments))
            called = math.nan if isinstance(called, complex) else float(called)
            traced = tape.replay(arguments)[result.position] if isinstance(result, Traced) else result
        except Exception as cause:
            # The sample may be outside the function's domain.
            failures.append(cause)
            continue
        if not _agree(called, float(traced)):
            point = ", ".join(f"{name} = {x}" for name, x in zip(signature.names, arguments, strict=True))
            raise refusal(
                f"the function gives {called} at ({point}), but its trace gives {float(traced)}",
                "it must compute in 64-bit floats from its arguments alone: no random numbers, no state, "
                "no tests of their type, no caught exceptions",
            )
    if len(failures) == len(_SAMPLES):
        first = failures[0]
        raise refusal(f"the function fails on plain numbers: {type(first).__name__}: {first}") from first


def _sample_arguments(names: list[str], tape: Tape, sample: int) -> list[Any]:
    arguments: list[Any] = []
    for position, name in enumerate(names):
        if position in tape.lists:
            arguments.append(_SAMPLE_LIST * (1 + position))
        elif name == "V":
            arguments.append(_SAMPLES[sample])
        elif name == "i":
            arguments.append(np.float64(sample + 1))
        else:
            # Stretched a little, so that no two arguments are equal.
            stretch = 1 + (position + 1) / 64
            arguments.append(_SAMPLES[(sample + position) % len(_SAMPLES)] * stretch)
    return arguments


def _agree(called: float, traced: float) -> bool:
    if math.isnan(called) and math.isnan(traced):
        return True
    return math.isclose(called, traced, rel_tol=_RELATIVE_TOLERANCE, abs_tol=_ABSOLUTE_TOLERANCE)
