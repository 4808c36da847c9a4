"""The Hamiltonian of one particle at a finite activity: H(k, y) = λ(ρ, k)/ρ - 1, ρ = 1/(1 + y)."""

from dataclasses import dataclass

import numpy as np

from sdep_exact.hydro.activity.eigenvalue import interaction
from sdep_exact.hydro.minimal_action.gases import Derivatives, Exclusion
from sdep_exact.model.checks import Floats

#: H_k/s differs from sinh k by less than a quarter, so Newton's method is at rounding after these.
_MULTIPLIER_STEPS = 4


def _mixing(y: Floats) -> Floats:
    """a = 4ρ(1 - ρ)."""
    return 4 * y / (1 + y) ** 2


@dataclass(frozen=True)
class Conditioned(Exclusion):
    """H = (cosh k - f) s - 1. This is the SDEP's H, less the interaction term f of `eigenvalue`."""

    bias: float = 0.0
    anisotropy: float = 0.0

    def hamiltonian(self, k: Floats, y: Floats) -> Floats:
        cosh = np.cosh(k)
        (f,) = interaction(self.anisotropy)(_mixing(y), 1 / cosh, (0, 0))
        return (cosh - f) * self.mobility(y) - 1

    def escape_rate(self, density: float) -> float:
        """λ(ρ, 0)/ρ."""
        a = np.array(4 * density * (1 - density))
        (f,) = interaction(self.anisotropy)(a, np.ones(()), (0, 0))
        return float((1 - f) * np.sinc(density))

    def derivatives(self, k: Floats, y: Floats) -> Derivatives:
        cosh = np.cosh(k)
        sinh = np.sinh(k)
        z = 1 / cosh
        z_k = -sinh * z**2
        z_kk = z * (1 - 2 * z**2)
        a_y = 4 * (1 - y) / (1 + y) ** 3
        a_yy = 8 * (y - 2) / (1 + y) ** 4
        orders = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)
        f, f_a, f_z, f_aa, f_az, f_zz = interaction(self.anisotropy)(_mixing(y), z, *orders)

        # The derivatives of g = cosh k - f.
        g = cosh - f
        g_k = sinh - f_z * z_k
        g_y = -f_a * a_y
        g_kk = cosh - f_zz * z_k**2 - f_z * z_kk
        g_ky = -f_az * a_y * z_k
        g_yy = -f_aa * a_y**2 - f_a * a_yy

        s = self.mobility(y)
        s_y, s_yy = self.mobility_slopes(y, s)
        return Derivatives(
            k=g_k * s,
            y=g_y * s + g * s_y,
            kk=g_kk * s,
            ky=g_ky * s + g_k * s_y,
            yy=g_yy * s + 2 * g_y * s_y + g * s_yy,
        )

    def best_multiplier(self, v: Floats, y: Floats) -> Floats:
        k = super().best_multiplier(v, y)
        for _ in range(_MULTIPLIER_STEPS):
            h = self.derivatives(k, y)
            k = k + (v - h.k) / h.kk
        return k

    def sound_speed(self, density: Floats) -> Floats:
        """√(-λ_ρρ λ_hh) at h = 0, in sites for each unit of time."""
        h = self.derivatives(np.zeros_like(density), 1 / density - 1)
        return np.sqrt(np.maximum(-h.yy * h.kk, 0)) / density
