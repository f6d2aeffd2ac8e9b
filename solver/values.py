"""The value function: what each hand is worth where a look-ahead stops."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar, cast

from abstraction.game import PublicState
from runtime.arrays import Floats, Ints

# (seat, float32 reaches [seat, leaf, hand], on any scale) -> that seat's counterfactual values [leaf, hand],
# in chips won over the whole hand. A hand outside the seat's own range needs a value too.
LeafValues = Callable[[int, Floats], Floats]

_State_contra = TypeVar("_State_contra", bound=PublicState, contravariant=True)


def values_at(function: LeafValues, seat: int, reaches: Floats, iteration: int | None) -> Floats:
    """Within CFR, use any method `sampled`: cheaper values that are right on average over some iterations."""
    if iteration is not None and hasattr(function, "sampled"):
        return cast(Floats, function.sampled(seat, reaches, iteration))
    return function(seat, reaches)


class ValueFunction(Protocol[_State_contra]):
    def covers(self, state: _State_contra) -> bool:
        """Tell whether this function can value the state."""

    def bind(self, states: Sequence[_State_contra], hands: Ints) -> LeafValues:
        """Prepare, once for a solve, to value these leaves. Arrays will hold just `hands`, in that order."""
