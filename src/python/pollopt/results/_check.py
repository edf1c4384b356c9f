"""The result of `check`."""

from typing import Literal, TypeAlias

from ._dataframe import Columns
from ._record import Floats, Record, field, field_types
from ._result import Result

Verdict: TypeAlias = Literal["proved", "sampled", "violated"]
Proof: TypeAlias = Literal["composition", "theorem", "subdivision"]


class Assumptions(Record):
    """The paper's assumptions on a station, which are sufficient for concavity but not necessary."""

    p_increasing: Verdict = field("`p` is increasing.")
    p_concave: Verdict = field("`p` is concave.")
    q_decreasing: Verdict = field("`q` is decreasing.")
    q_convex: Verdict = field("`q` is convex.")
    r_increasing: Verdict = field("`r` is increasing.")
    p_probability: Verdict = field("`p` stays in [0, 1].")
    q_probability: Verdict = field("`q` stays in [0, 1].")


class StationCheck(Record):
    """What is known of one station's concavity."""

    name: str = field("Its label.")
    concavity: Verdict = field("Whether its revenue is concave on its range.")
    proof: Proof | None = field("How that was proved.")
    assumptions: Assumptions | None = field("The paper's, if they were checked and it has a `p` and a `q`.")
    witness: Floats | None = field(
        "If violated: three windows, the middle one earning less than the chord of the others."
    )
    convex: list[Floats] = field("If violated: the two ends of each range that was found to be convex.")
    open: list[Floats] = field("Unless proved: the two ends of each range that stays undecided.")


class Check(Result):
    """The result of `check`. It has `passed` unless concavity is violated."""

    title: str | None = field("The model's title.")
    minimizes: bool = field("The model has `minimize`, so that a concave revenue is a convex cost.")
    concavity: Verdict = field("The worst verdict of any station.")
    stations: list[StationCheck] = field("The stations, in the model's order.")
    note: str | None = field("For a frame, what the verdict leaves out.")

    _COLUMNS = Columns(text=("name", "concavity", "proof", "convex", "open", *field_types(Assumptions)))
