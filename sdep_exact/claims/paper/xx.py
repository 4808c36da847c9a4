"""The XX chain."""

import math

import numpy as np
from scipy import linalg

from sdep_exact.claims.framework import Check, Context, Erratum, Evidence, claim, largest
from sdep_exact.claims.support.sectors import SMALL, SWEEP, Sector, Sweep, assemble, sweep
from sdep_exact.model.checks import Floats
from sdep_exact.model.closed_forms import escape_rate, spectral_gap
from sdep_exact.model.lattice import Ring
from sdep_exact.model.rates import ring_log_psi
from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour
from sdep_exact.spin import operators

_EIGENVALUE = "A symmetric eigensolver errs by a small multiple of 10⁻¹⁶ ‖H‖, and ‖H‖ ≤ 10."


@claim(
    "xx.ground-state",
    "The ground state of the XX chain",
    "The ground state of the XX chain is the sine-Vandermonde product, normalisation included.",
    r"H^{XX} = -\frac{w}{4}\sum_k (\sigma^x_k\sigma^x_{k+1} + \sigma^y_k\sigma^y_{k+1})",
    r"\Psi_N = \frac{2^{N(N-1)/2}}{L^{N/2}} \prod_{i<j} \sin\frac{\pi(k_j-k_i)}{L}",
    place="§2.2",
    method=f"QuSpin builds H and it is diagonalised, for {SWEEP}.",
)
def ground_state(context: Context) -> Evidence:
    def ratio(sector: Sector, power: float = 1) -> Floats:
        return sector.vector / np.exp(power * ring_log_psi(sector.size, sector.sites)) - 1

    def from_pauli(sector: Sector, amplitude: float = 1.0) -> float:
        # With pauli=0 QuSpin's x and y are σ/2, so -(w/4) σσ has the coupling -w.
        couplings = [[-amplitude * sector.rate, *bond] for bond in operators.bonds(sector.size)]
        basis = operators.spin_basis(sector.size, sector.particles)
        printed = operators.matrix(basis, [["xx", couplings], ["yy", couplings]])
        return abs(printed - sector.chain.hamiltonian).max()

    def projected(sector: Sector, real_time: bool = False) -> Floats:
        """One configuration after t = 128 L/w, by which the gap has taken e⁻⁴⁰ off all else."""
        shifted = sector.chain.hamiltonian.toarray() - sector.energy * np.eye(sector.states)
        step = linalg.expm(-(1j if real_time else 1) * sector.size / sector.rate * shifted)
        state = np.abs(np.linalg.matrix_power(step, 128)[:, 0])
        return state / np.linalg.norm(state) - np.exp(ring_log_psi(sector.size, sector.sites))

    return (
        Sweep(context)
        .check("Relative error of Ψ", ratio, {"Ψ to the power 0.999": lambda s: ratio(s, 0.999)})
        .check(
            "A configuration after a long imaginary time, minus Ψ",
            projected,
            {"real time": lambda s: projected(s, True)},
            reason="The rounding of a matrix exponential, times 128 steps.",
            most=8,
        )
        .check(
            "H from σ⁺σ⁻ against H from σˣσˣ + σʸσʸ",
            from_pauli,
            {"spins in place of Pauli matrices": lambda s: from_pauli(s, 0.25)},
            1e-15,
            "The entries are ±w/4 added once or twice.",
            SMALL,
        )
        .evidence
    )


@claim(
    "xx.energy",
    "The ground-state energy",
    "The ground-state energy has its closed form.",
    r"E_N = -w\,\frac{\sin(\pi N/L)}{\sin(\pi/L)}",
    place="§2.2",
    method=f"The lowest eigenvalue of QuSpin's H, for {SWEEP}.",
)
def energy(context: Context) -> Evidence:
    def residual(sector: Sector, factor: float = 1) -> float:
        return sector.energy + factor * escape_rate(
            Ring(sector.size), sector.particles, sector.rate
        )

    wrong = {"π/L in place of sin(π/L)": lambda s: residual(s, np.sinc(1 / s.size))}
    return Sweep(context).check("Error of E", residual, wrong, 1e-12, _EIGENVALUE).evidence


def _gap(sector: Sector) -> float:
    return float(sector.levels[-1] - sector.levels[0])


def _ssep_gap(sector: Sector) -> float:
    generator = assemble(sector.hops, sector.states, lambda _: sector.rate / 2)
    return -float(np.linalg.eigvalsh(generator.toarray())[-2])


@claim(
    "xx.gap",
    "The spectral gap and the sound velocity",
    "The gap has its closed form. It gives the sound velocity, and closes as 1/L, where the "
    "SSEP's at half filling closes as 1/L².",
    r"\Delta E_N = 2w\sin\frac{\pi N}{L}\sin\frac{\pi}{L},\qquad v_s = w\sin\pi\rho",
    place="§2.2, §3",
    method=f"The two lowest eigenvalues of QuSpin's H, for {SWEEP}.",
)
def gap(context: Context) -> Evidence:
    def residual(sector: Sector, factor: float = 1) -> float:
        return _gap(sector) - factor * spectral_gap(
            Ring(sector.size), sector.particles, sector.rate
        )

    def velocity(sector: Sector, speed: float) -> float:
        measured = _gap(sector) * sector.size / (2 * math.pi * sector.rate)
        return (measured - speed) / ((math.pi / sector.size) ** 2 / 6)

    evidence = (
        Sweep(context)
        .check(
            "Error of ΔE",
            residual,
            {"π/L in place of sin(π/L)": lambda s: residual(s, 1 / np.sinc(1 / s.size))},
            1e-12,
            _EIGENVALUE,
        )
        .check(
            "L ΔE/2π − w sin πρ, in units of w(π/L)²/6",
            lambda s: velocity(s, math.sin(math.pi * s.particles / s.size)),
            {"the continuum's πρ": lambda s: velocity(s, math.pi * s.particles / s.size)},
            1,
            "1 − sin(x)/x ≤ x²/6.",
        )
        .evidence
    )
    half = [s for s in context.shared(sweep) if s.size == 2 * s.particles >= 6 and s.rate == 1]
    small = [sector for sector in half if sector.size <= SMALL]
    curves = {
        "SDEP": ([s.size for s in half], [_gap(s) for s in half]),
        "SSEP": ([s.size for s in small], [_ssep_gap(s) for s in small]),
    }
    sizes = np.array(curves["SSEP"][0])
    ssep = np.array(curves["SSEP"][1]) - 2 * np.sin(np.pi / sizes) ** 2
    evidence.checks.append(
        Check(
            "The SSEP's gap at half filling, minus 2w sin²(π/L)",
            largest(ssep),
            1e-12,
            _EIGENVALUE,
            {"π/L in place of sin(π/L)": largest(curves["SSEP"][1] - 2 * (np.pi / sizes) ** 2)},
        )
    )
    series = [
        Series(*curve, name, colour(i), "os"[i]) for i, (name, curve) in enumerate(curves.items())
    ]
    series += [
        Series(sizes, 2 * (np.pi / sizes) ** z, f"slope −{z}", GREY, style)
        for z, style in ((1, ":"), (2, "--"))
    ]
    evidence.chart = Chart(
        [Panel("ring size $L$", "gap / $w$", series, log="xy")], "The gap at half filling."
    )
    return evidence


@claim(
    "xx.jordan-wigner",
    "The XX chain as free fermions",
    "The spin chain is a ring of free fermions, periodic for odd N and antiperiodic for even N.",
    place="§2.2",
    method="The whole spectra of QuSpin's spin and fermion Hamiltonians, for all N and L = 2..12.",
    erratum=Erratum(
        "The fermion form is summed over the ring with site labels modulo L, which implies "
        "c(k+L) = c(k), though the paper does not write that. For even N the closing bond needs a "
        "minus sign.",
        r"H^{XX} = -\frac{w}{2}\sum_k (c^\dagger_k c_{k+1} + c^\dagger_{k+1} c_k)",
        r"H^{XX} = -\frac{w}{2}\sum_k (c^\dagger_k c_{k+1} + c^\dagger_{k+1} c_k),"
        r"\qquad c_{k+L} = (-1)^{N-1} c_k",
        "No result is affected: the paper's Ψ, energy and gap are those of the spin chain.",
    ),
)
def jordan_wigner(context: Context) -> Evidence:
    def residual(sector: Sector, sign: int) -> Floats:
        bonds = operators.bonds(sector.size)
        couplings = [
            [-sector.rate / 2 * (sign if bond == bonds[-1] else 1), *bond[::direction]]
            for bond in bonds
            for direction in (1, -1)
        ]
        basis = operators.quspin().basis.spinless_fermion_basis_general(
            sector.size, sector.particles
        )
        forms = operators.matrix(basis, [["+-", couplings]]), sector.chain.hamiltonian
        return np.subtract(*(np.linalg.eigvalsh(form.toarray()) for form in forms))

    return (
        Sweep(context)
        .check(
            "Difference of the spectra",
            lambda s: residual(s, 1 if s.particles % 2 else -1),
            {"periodic, as implied": lambda s: residual(s, 1)},
            1e-12,
            _EIGENVALUE,
            SMALL,
        )
        .evidence
    )
