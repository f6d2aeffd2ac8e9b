"""The names of the responses and gadgets."""

from enum import StrEnum


class Method(StrEnum):
    RESOLVE = "resolve"
    CDBR = "cdbr"
    CDRNR = "cdrnr"
    CDBR_NE = "cdbr-ne"


class Gadget(StrEnum):
    PATH = "path"
    FULL = "full"
    RESOLVING = "resolving"
    MAXMARGIN = "maxmargin"


class Fill(StrEnum):
    """What `cdbr` assumes that the opponent plays where the model's confidence falls short."""

    NONE = "none"
    EQUILIBRIUM = "equilibrium"
