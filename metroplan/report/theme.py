"""Colours and type. The palettes are Okabe and Ito's and Paul Tol's, both made for colour-blind readers."""

INK = "#1b2733"
MUTED = "#5b6875"
GRID = "#e6eaee"
BLUE = "#0072b2"
VERMILION = "#d55e00"
GREEN = "#009e73"
GREY = "#9aa5b0"

PLAN = BLUE
BASELINE = VERMILION
LOAD_SCALE = [[0, "#f3f8fc"], [0.25, "#c3dcef"], [0.5, "#78b4d9"], [0.75, "#2f7dba"], [1, "#0b2f66"]]
HEADWAY_SCALE: list[list[float | str]] = [
    [0, "#0b2f66"], [0.12, "#225ea8"], [0.3, "#41b6c4"], [0.6, "#c7e9b4"], [1, "#fff3b8"]
]  # fmt: skip
# Most of the change is near 0, so that a small value still shows beside one that is many times greater.
DELAY_SCALE: list[list[float | str]] = [
    [0, "#eef1f4"], [0.02, "#fff3b8"], [0.15, "#fec44f"], [0.45, "#ec7014"], [1, "#662506"]
]  # fmt: skip
LEFT_BEHIND_SCALE: list[list[float | str]] = [
    [0, "#eef1f4"], [0.02, "#e7d4e8"], [0.15, "#c2a5cf"], [0.45, "#9970ab"], [1, "#4d1259"]
]  # fmt: skip

_SERIES = (BLUE, VERMILION, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x", "star")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_TRAINS = ("#332288", "#cc6677", "#44aa99", "#882255", "#88ccee", "#999933", "#aa4499", "#117733", "#ddcc77")

_AXIS = {
    "automargin": True,
    "gridcolor": GRID,
    "linecolor": GREY,
    "tickcolor": GREY,
    "zeroline": False,
    "separatethousands": True,
    "tickfont": {"size": 11, "color": MUTED},
    "ticklabelstandoff": 4,
    "title": {"font": {"size": 12, "color": MUTED}, "standoff": 10},
}
TEMPLATE = {
    "layout": {
        "font": {"family": "Helvetica Neue, Helvetica, Arial, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "colorway": _SERIES,
        "margin": {"l": 10, "r": 20, "t": 10, "b": 10},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": GREY, "font": {"color": INK}, "align": "left"},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": _AXIS | {"showline": True},
        "yaxis": _AXIS,
    }
}


def train_colour(train: int | None) -> str:
    """Trains that follow each other differ in hue. Once the hues run out, they come round darker."""
    if train is None:
        return GREY
    lap, hue = divmod(train - 1, len(_TRAINS))
    shade = 1 - 0.4 * (lap * 0.382 % 1)
    return "#" + "".join(f"{round(part * shade):02x}" for part in _parts(_TRAINS[hue]))


def series(index: int) -> tuple[str, str, str]:
    """A colour, with a marker symbol and a dash that tell it from the others in black and white too."""
    return _SERIES[index % len(_SERIES)], _SYMBOLS[index % len(_SYMBOLS)], _DASHES[index % len(_DASHES)]


def faded(colour: str, opacity: float) -> str:
    red, green, blue = _parts(colour)
    return f"rgba({red},{green},{blue},{opacity})"


def _parts(colour: str) -> bytes:
    return bytes.fromhex(colour[1:])
