"""Errors for bad input that is found before it reaches Rust."""

from ._native import ModelError


def refusal(message: str, hint: str | None = None, kind: str | None = "value") -> ModelError:
    """An error that reads like the crate's own, and has the same attributes."""
    error = ModelError(f"{message} ({hint})" if hint else message)
    vars(error).update(kind=kind, message=message, hint=hint, origin=None, excerpt=None)
    return error


def within(place: str, error: ModelError) -> ModelError:
    """The same error, with the place in front of its cause."""
    message = getattr(error, "message", None) or str(error)
    return refusal(f"{place}: {message}", getattr(error, "hint", None), getattr(error, "kind", "value"))
