"""Which claims check which formulas of the paper, and why the others are not checked."""

from typing import NamedTuple


class Row(NamedTuple):
    section: str
    formulas: str
    claims: str = ""
    reason: str = ""


COVERAGE = (
    Row("§1", "Lattice continuity equation", "doob.continuity"),
    Row("§1", "A single run follows the mean profile", "limit.self-averaging figure.limit-shape"),
    Row("§1, §3.1", "Local equilibrium, in the pair correlations", "hydro.local-equilibrium"),
    Row("§1", "The microscopic details of the start are washed out", "hydro.details"),
    Row(
        "§1",
        "Local current j*(ρ) − D ∂ρ/∂x",
        reason="Background on other models; its SSEP case is a control.",
    ),
    Row(
        "§2",
        "The SSEP conditioned on activity: XXZ chain, maximal activity",
        "ldp.xxz ldp.maximal-activity",
    ),
    Row(
        "§2",
        "Phase transition of the conditioned SSEP",
        reason="Quoted from the literature, with no formula.",
    ),
    Row("§2.1", "Hop rates, potential V, square-root form", "doob.rates"),
    Row("§2.1", "Instantaneous current", "doob.continuity"),
    Row(
        "§2.1",
        "Invariant measure, reversibility",
        "doob.stationary doob.detailed-balance stationary.sampler",
    ),
    Row(
        "§2, §2.1",
        "The link to U(N): its eigenvalues' law at the roots of unity",
        "doob.stationary",
    ),
    Row(
        "§2, §2.1",
        "The link to U(N): Dyson's Brownian motion",
        reason="An analogy, with no formula. Its hydrodynamics is the Dyson gas of §3.4.",
    ),
    Row("§2.2", "XX Hamiltonian, ground state Ψ", "xx.ground-state"),
    Row("§2.2", "Jordan–Wigner form", "xx.jordan-wigner"),
    Row("§2.2", "Ordered states, projector on N particles", reason="Definitions."),
    Row("§2.2", "Rates as ratios of Ψ", "doob.rates"),
    Row("§2.2", "Energy, gap, sound velocity", "xx.energy xx.gap hydro.relaxation"),
    Row("§2.3", "Doob transform, conservation of probability", "doob.column-sums doob.escape-rate"),
    Row("§2.3", "Stationary current and activity", "doob.activity kmc.activity"),
    Row("§3", "Dynamical exponents 1 and 2", "xx.gap"),
    Row(
        "§3",
        "The conjectured equation and current",
        "limit.generator limit.line limit.ring limit.generating-function limit.condition "
        "limit.rate limit.rounding hydro.convergence hydro.current",
    ),
    Row("§3", "Hilbert transform", "hydro.hilbert"),
    Row("§3.1", "The field S and the exponential form of the current", "doob.continuity"),
    Row("§3.1", "Far-field expansion and sum", "hydro.far-field"),
    Row("§3.1", "Ansatz for the current and the activity", "hydro.current hydro.activity"),
    Row("§3.2", "One-field, two-field and complex equations", "symbolic.two-field hydro.solvers"),
    Row("§3.2", "Boundary values of the analytic function", "hydro.hilbert"),
    Row(
        "§3.2",
        "P stays analytic in the upper half-plane",
        reason="No claim tests this for all times. It is argued by hand in "
        "docs/hydrodynamic-limit.md, and the two-field solver would stop if it failed.",
    ),
    Row("§3.3", "Complex Hopf equation", "symbolic.two-field"),
    Row("§3.3", "Ground state by imaginary-time evolution", "xx.ground-state"),
    Row("§3.3", "Kinetic equation, Fermi points, Wick rotation", "hydro.real-time"),
    Row(
        "§3.3", "Pauli bound on W", reason="Part of the definition of the semiclassical occupation."
    ),
    Row(
        "§3.3",
        "Gaussian decay of the emptiness probability",
        reason="Quoted from the literature, with no formula.",
    ),
    Row("§3.4", "Continuous Dyson gas", "symbolic.dyson-limit"),
    Row("§4.1", "Gillespie-type algorithm", "kmc.master-equation kmc.waiting-times kmc.far-field"),
    Row(
        "§4.1",
        "Implicit solution, P₀ for blocks, iteration",
        "symbolic.two-field hydro.hilbert hydro.fixed-point",
    ),
    Row("§4.1", "Density profiles", "figure.one-block figure.two-blocks fermion.kmc"),
    Row("§4.2", "Limit shapes and arctic curves", "figure.limit-shape figure.arctic kmc.edge"),
    Row("§4.2.1", "Rates on the line", "doob.line-limit"),
    Row(
        "§4.2.1",
        "Cubic, discriminant, its sign",
        "symbolic.cubic symbolic.cubic-discriminant hydro.polynomials",
    ),
    Row(
        "§4.2.1",
        "Parabola, expansion, semicircle",
        "symbolic.parabola symbolic.semicircle hydro.semicircle",
    ),
    Row(
        "§4.2.2",
        "Quintic, discriminant, asymptote",
        "symbolic.quintic symbolic.quintic-discriminant symbolic.parabola",
    ),
    Row("Appendix", "Generator, counting process, indicator f", reason="Definitions."),
    Row("Appendix", "SCGF, tilted generator, spectral representation", "ldp.scgf"),
    Row("Appendix", "Rate function, microcanonical conditioning", "ldp.legendre"),
    Row("Appendix", "Equation for ψ and its solution", "ldp.backward-equation"),
    Row("Appendix", "Driven generator, invariant measure", "ldp.doob"),
    Row("Appendix", "Conditioned dynamics", "ldp.conditioned-dynamics"),
    Row("Appendix", "Mean rate, ergodic theorem", "ldp.mean-rate"),
)
