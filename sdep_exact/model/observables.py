"""The observables of `evolve`, with what the rest of the package must know of each."""

from typing import NamedTuple


class Observable(NamedTuple):
    name: str
    #: For the axis of a picture.
    label: str
    #: Whether its index k means the bond (k, k+1), and not the site k.
    on_bond: bool
    #: Whether it counts jumps in unit time, so that its unit is the rate w.
    per_time: bool = False
    #: Whether it depends on the whole history since t = 0, and not on one moment.
    integrated: bool = False

    @property
    def offset(self) -> float:
        """Its position relative to its index."""
        return 0.5 if self.on_bond else 0.0


#: The mean and the variance of J, the net number of jumps through a bond since t = 0.
INTEGRATED_CURRENT = "integrated_current"
VARIANCE = "integrated_current_variance"

OBSERVABLE_BY_NAME = {
    observable.name: observable
    for observable in (
        Observable("density", r"density $\rho$", on_bond=False),
        Observable("current", "current $j$", on_bond=True, per_time=True),
        Observable("activity", "activity $a$", on_bond=True, per_time=True),
        Observable(
            INTEGRATED_CURRENT,
            r"integrated current $\langle J\rangle$",
            on_bond=True,
            integrated=True,
        ),
        Observable(VARIANCE, "variance of $J$", on_bond=True, integrated=True),
    )
}
OBSERVABLES = tuple(OBSERVABLE_BY_NAME)
INSTANTANEOUS = tuple(name for name, each in OBSERVABLE_BY_NAME.items() if not each.integrated)
INTEGRATED = tuple(name for name, each in OBSERVABLE_BY_NAME.items() if each.integrated)
FLOWS = tuple(name for name, each in OBSERVABLE_BY_NAME.items() if each.per_time)
MEANS = (*INSTANTANEOUS, INTEGRATED_CURRENT)


def any_on_bond(names: tuple[str, ...]) -> bool:
    return any(OBSERVABLE_BY_NAME[name].on_bond for name in names)
