"""The equivalent forms of the hydrodynamic equation, derived from ∂P/∂t + ∂(i cos P)/∂x = 0."""

import sympy as sp

x, t = sp.symbols("x t", real=True)
rho, dual = sp.symbols("rho rhotilde", real=True)  # ρ̃ = Hρ
P = sp.Function("P")(x, t)
FLUX = sp.I * sp.cos(P)  # the functions take another only for the controls of the claims


def complex_equation(flux: sp.Expr = FLUX) -> sp.Expr:
    """∂P/∂t."""
    return -sp.diff(flux, x)


def two_field_fluxes(flux: sp.Expr = FLUX) -> tuple[sp.Expr, sp.Expr]:
    """The fluxes of πρ and πρ̃: the real and imaginary parts of that of P = πρ + iπρ̃."""
    return flux.subs(P, sp.pi * (rho + sp.I * dual)).as_real_imag()


def one_field_current(flux: sp.Expr = FLUX) -> sp.Expr:
    """The flux of ρ."""
    return two_field_fluxes(flux)[0] / sp.pi


def hopf_speed(flux: sp.Expr = FLUX) -> sp.Expr:
    """The c in ∂ζ/∂t + c ∂ζ/∂x = 0, for ζ = sin P."""
    zeta = sp.sin(P)
    speed = sp.cancel(-zeta.diff(t).subs(P.diff(t), complex_equation(flux)) / zeta.diff(x))
    return speed.subs(zeta, sp.Symbol("zeta"))


def implicit_solution_residual(factor: sp.Expr) -> sp.Expr:
    """What P = P₀(x + factor·t sin P) leaves of the equation, for an arbitrary P₀."""
    slope = sp.Symbol("dP0")
    foot = x + factor * t * sp.sin(P)
    in_t, in_x = (sp.solve(P.diff(v) - slope * foot.diff(v), P.diff(v))[0] for v in (t, x))
    return sp.numer(sp.together(in_t - complex_equation().subs(P.diff(x), in_x)))


def wick_rotated(factor: sp.Expr) -> sp.Expr:
    """∂P/∂t from the Fermi-point equation ∂p/∂t + sin p ∂p/∂x = 0 under t → factor·t."""
    return factor * -sp.sin(P) * P.diff(x)


def low_density_current(flux: sp.Expr = FLUX) -> sp.Expr:
    """The leading term of the current when ρ, and with it Hρ, is small."""
    small = sp.Symbol("epsilon", positive=True)
    scaled = one_field_current(flux).subs({rho: small * rho, dual: small * dual})
    return scaled.as_leading_term(small).subs(small, 1)
