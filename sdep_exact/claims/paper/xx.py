"""The XX chain."""

import math

import numpy as np
from scipy import linalg

from sdep_exact.api.correlations import Correlations
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.extrapolation import tends_to
from sdep_exact.claims.support.printed import printed
from sdep_exact.claims.support.sectors import (
    EIGENVECTOR,
    SMALL,
    SWEEP,
    Residual,
    Sector,
    Sweep,
    sweep,
)
from sdep_exact.model.checks import Floats
from sdep_exact.model.lattice import Ring
from sdep_exact.model.rates import ring_log_psi
from sdep_exact.model.state import Stationary
from sdep_exact.plotting.spec import GREY, Chart, Panel, Series, colour
from sdep_exact.spin import operators

_EIGENVALUE = "A symmetric eigensolver errs by a small multiple of 10⁻¹⁶ ‖H‖, and ‖H‖ ≤ 10."


@claim(
    "xx.ground-state",
    "The ground state of the XX chain",
    "The ground state of the XX chain is the sine-Vandermonde product, normalisation included.",
    method=f"QuSpin builds H and it is diagonalised, for {SWEEP}.",
)
def ground_state(context: Context) -> Evidence:
    def ratio(sector: Sector, power: float = 1) -> Floats:
        return sector.vector / np.exp(power * ring_log_psi(sector.size, sector.sites)) - 1

    def from_pauli(sector: Sector, amplitude: float = 1.0) -> float:
        # With pauli=0 QuSpin's x and y are σ/2, so -(w/4) σσ has the coupling -w.
        couplings = [[-amplitude * sector.rate, *bond] for bond in operators.bonds(sector.size)]
        basis = operators.spin_basis(sector.size, sector.particles)
        pauli_form = operators.matrix(basis, [["xx", couplings], ["yy", couplings]])
        return abs(pauli_form - sector.chain.hamiltonian).max()

    def projected(sector: Sector, real_time: bool = False) -> Floats:
        """One configuration after t = 128 L/w, when the excited states have decayed by e⁻⁴⁰."""
        shifted = sector.chain.hamiltonian.toarray() - sector.energy * np.eye(sector.states)
        step = linalg.expm(-(1j if real_time else 1) * sector.size / sector.rate * shifted)
        state = np.abs(np.linalg.matrix_power(step, 128)[:, 0])
        return state / np.linalg.norm(state) - np.exp(ring_log_psi(sector.size, sector.sites))

    return (
        Sweep(context)
        .check(
            "Relative error of Ψ",
            ratio,
            {"Ψ to the power 0.999": lambda s: ratio(s, 0.999)},
            name="amplitudes",
        )
        .check(
            "A configuration after a long imaginary time, minus Ψ",
            projected,
            {"real time": lambda s: projected(s, True)},
            reason="The rounding of a matrix exponential, times 128 steps.",
            most=8,
            name="projection",
        )
        .check(
            "H from σ⁺σ⁻ against H from σˣσˣ + σʸσʸ",
            from_pauli,
            {"spins in place of Pauli matrices": lambda s: from_pauli(s, 0.25)},
            1e-15,
            "The entries are ±w/4 added once or twice.",
            SMALL,
            name="pauli",
        )
        .evidence
    )


@claim(
    "xx.energy",
    "The ground-state energy",
    "The ground-state energy has its closed form.",
    method=f"The lowest eigenvalue of QuSpin's H, for {SWEEP}.",
)
def energy(context: Context) -> Evidence:
    formula = printed(17).function("w N L")

    def residual(sector: Sector, factor: float = 1) -> float:
        return sector.energy - factor * formula(sector.rate, sector.particles, sector.size)

    wrong = {"π/L in place of sin(π/L)": lambda s: residual(s, np.sinc(1 / s.size))}
    return (
        Sweep(context)
        .check("QuSpin's lowest eigenvalue minus E", residual, wrong, 1e-12, _EIGENVALUE)
        .evidence
    )


def _gap(sector: Sector) -> float:
    return float(sector.levels[-1] - sector.levels[0])


def _ssep_gap(sector: Sector) -> float:
    return -float(np.linalg.eigvalsh(sector.ssep_generator().toarray())[-2])


@claim(
    "xx.gap",
    "The spectral gap and the sound velocity",
    "The gap has its closed form. It gives the sound velocity, and closes as 1/L, where the "
    "SSEP's at half filling closes as 1/L².",
    method=f"The two lowest eigenvalues of QuSpin's H, for {SWEEP}.",
)
def gap(context: Context) -> Evidence:
    exact = printed(18, line=0).function("w N L")
    on_large_ring = printed(18, line=1).function("w N L")
    sound_velocity = printed(19).function("w rho")

    def residual(sector: Sector, factor: float = 1) -> float:
        return _gap(sector) - factor * exact(sector.rate, sector.particles, sector.size)

    def excess_speed(sector: Sector, speed: float) -> float:
        """The gap over 2π/L, minus the `speed`, in units of the bound w(π/L)²/6."""
        measured = _gap(sector) * sector.size / (2 * math.pi)
        return (measured - speed) / (sector.rate * (math.pi / sector.size) ** 2 / 6)

    def from_large_ring(sector: Sector) -> float:
        approximate = on_large_ring(sector.rate, sector.particles, sector.size)
        return excess_speed(sector, approximate * sector.size / (2 * math.pi))

    def from_velocity(sector: Sector) -> float:
        return excess_speed(sector, sound_velocity(sector.rate, sector.particles / sector.size))

    def from_continuum(sector: Sector) -> float:
        return excess_speed(sector, sector.rate * math.pi * sector.particles / sector.size)

    continuum: dict[str, Residual] = {"the continuum's πρ in place of sin πρ": from_continuum}
    bound = "1 − sin(x)/x ≤ x²/6."
    evidence = (
        Sweep(context)
        .check(
            "QuSpin's gap minus ΔE",
            residual,
            {"π/L in place of sin(π/L)": lambda s: residual(s, 1 / np.sinc(1 / s.size))},
            1e-12,
            _EIGENVALUE,
            name="exact",
        )
        .check(
            "The error of the form for a large ring, in units of 2w(π/L)³/6",
            from_large_ring,
            continuum,
            1,
            bound,
            name="large-ring",
        )
        .check(
            "L ΔE/2π minus the sound velocity, in units of w(π/L)²/6",
            from_velocity,
            continuum,
            1,
            bound,
            name="velocity",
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
            name="ssep",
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
    method="The whole spectra of QuSpin's spin and fermion Hamiltonians, for all N and L = 2..12.",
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


def _log_emptiness(size: int, particles: int, sites: int) -> float:
    """ln of the probability that so many consecutive sites are empty, to 10⁻¹¹."""
    expected = math.cos(math.pi * particles / size / 2) ** sites**2
    correlations = Correlations(Stationary(Ring(size), particles), tolerance=1e-12 * expected)
    return math.log(correlations.emptiness((0, sites - 1)))


@claim(
    "xx.emptiness",
    "The emptiness probability of the ground state",
    "The probability that n consecutive sites are empty decays as a Gaussian in n, with the known "
    "exponent.",
    r"\ln P(n) \simeq n^2\ln\cos\frac{\pi\rho}{2}",
    method="The determinant of the sine kernel on 2¹⁶ sites, at the densities ¼ and ½. Half the "
    "second difference of ln P at n = 8 and 16 is extrapolated in 1/n². The determinant is itself "
    "compared with QuSpin's ground state, for 5 particles on 10 sites.",
)
def emptiness(context: Context) -> Evidence:
    size = 2**16
    lengths = [8, 16]
    densities = np.array([0.25, 0.5])

    def curvature(density: float, sites: int) -> float:
        logarithms = [_log_emptiness(size, int(density * size), sites + d) for d in (-1, 0, 1)]
        return np.diff(logarithms, 2)[0] / 2

    decay = tends_to(
        "The coefficient of n² as n → ∞, minus ln cos(πρ/2)",
        lengths,
        [[curvature(density, sites) for density in densities] for sites in lengths],
        (2,),
        lambda factor: np.log(np.cos(np.pi * factor * densities / 2)),
        "the density ρ",
        0.02,
        {"independent sites, for which ln P is linear in n": 0},
    )
    sector = Sector(10, 5, 1)
    widths = np.arange(1, 5)
    empty = np.array([~sector.occupations[:, :width].any(axis=1) for width in widths])
    from_spins = empty @ sector.vector**2
    from_kernel = np.exp([_log_emptiness(10, 5, width) for width in widths.tolist()])
    determinant = Check(
        "The determinant minus the probability in QuSpin's ground state",
        largest(from_kernel - from_spins),
        1e-11,
        EIGENVECTOR,
        {"independent sites": largest(0.5**widths - from_spins)},
    )
    return Evidence([decay, determinant])
