"""The property models that a study may name, and the choices that go with them."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

CUBIC_MODELS = ("peng-robinson", "srk")
ACTIVITY_MODELS = ("nrtl", "uniquac", "unifac", "unifac-dortmund")
THERMO_MODELS = (*CUBIC_MODELS, "raoult", *ACTIVITY_MODELS)
ENTHALPY_MODELS = ("ideal", "excess", "lee-kesler")

Terms: TypeAlias = tuple[float, float, float, float]  # a + b/T + e ln T + f T, with T in K


class Pair(NamedTuple):
    """Binary parameters. The terms give tau for NRTL, and ln tau for UNIQUAC."""

    first: int
    second: int
    forward: Terms  # first with second: tau_12
    backward: Terms
    alpha: float = 0.0


class Henry(NamedTuple):
    """ln(H / Pa) = a + b/T for a compound above its critical temperature."""

    compound: int
    a: float
    b: float


@dataclass(frozen=True)
class PropertyOptions:
    """How Raoult's law and the activity models are completed. An equation of state heeds only `as_dwsim`."""

    vapor: str = "ideal"  # or one of CUBIC_MODELS
    poynting: bool = False
    enthalpy: str = "ideal"
    nrtl: tuple[Pair, ...] = ()
    uniquac: tuple[Pair, ...] = ()
    zero_if_missing: bool = False  # else a pair with no parameters is an error
    # The rest reproduce a DWSIM file; docs/dwsim-files.md lists its conventions.
    as_dwsim: bool = False
    henry: tuple[Henry, ...] = ()
    flow_work: bool = False  # whether a liquid's enthalpy includes P v
