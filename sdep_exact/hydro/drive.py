"""What a bias does to the hydrodynamic fluxes."""

import numpy as np

from sdep_exact.model.rates import Rates


def driven(sinh: np.ndarray, cosh: np.ndarray, rates: Rates) -> tuple[np.ndarray, np.ndarray]:
    """p e^g ∓ q e^{-g}, with p, q = (1 ± B)/2, from sinh g and cosh g.

    They are sinh g + B cosh g and cosh g + B sinh g, but those sums cancel as |B| nears 1.
    """
    if rates.bias == 0:
        return sinh, cosh
    along, against = cosh + np.sign(rates.bias) * sinh, cosh - np.sign(rates.bias) * sinh
    along = np.divide(1, against, out=np.asarray(along), where=np.abs(along) < np.abs(against))
    rest = 1 - abs(rates.bias)
    return rest * sinh + rates.bias * along, rest * cosh + abs(rates.bias) * along
