"""The parts of a figure's JSON, as src/report/plot/figure.rs defines them, and how to read their values."""

from typing import TypeAlias, TypedDict

Color: TypeAlias = list[int]
Rgb: TypeAlias = tuple[float, float, float]
# None breaks a line, and the largest float stands for the panel's edge.
Point: TypeAlias = list[float | None]


class Scale(TypedDict):
    label: str
    lo: float
    hi: float
    logarithmic: bool
    is_whole: bool


class Layer(TypedDict):
    kind: str
    color: Color
    points: list[Point]
    label: str


class Panel(TypedDict):
    caption: str
    x: Scale
    y: Scale
    layers: list[Layer]


class Tag(TypedDict):
    text: str
    at: list[float]


class ColorKey(TypedDict):
    scale: Scale
    shades: list[Color]
    tags: list[Tag]


class BarLabel(TypedDict):
    name: str
    detail: str
    row: float
    during: list[float]


class Rows(TypedDict):
    names: list[str]
    labels: list[BarLabel]


class Content(TypedDict):
    """The crate's `Figure`."""

    title: str
    panels: list[Panel]
    key: ColorKey | None
    rows: Rows | None


# Ten to a larger power than this is no float.
LARGEST_EXPONENT = 308


def ends(scale: Scale) -> tuple[float, float]:
    """The values at the ends. The JSON has their logarithms if the scale is logarithmic."""
    if scale["logarithmic"]:
        return 10.0 ** max(scale["lo"], -LARGEST_EXPONENT), 10.0 ** min(scale["hi"], LARGEST_EXPONENT)
    return scale["lo"], scale["hi"]


def rgb(color: Color) -> Rgb:
    red, green, blue = color
    return red / 255, green / 255, blue / 255


def literal(text: str, most: int) -> str:
    """At most so many characters, which matplotlib shows as they are.

    Dollars are escaped, since turning mathtext off would also hold for the label that a user sets later.
    """
    text = "".join(character if character.isprintable() else " " for character in text)
    if len(text) > most:
        text = text[: most - 1] + "…"
    return text.replace("$", r"\$")
