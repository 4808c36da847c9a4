"""Print the derivations."""

import errno
import os
import sys
from collections.abc import Iterator

import sympy as sp

from symbolic import asymptotics, blocks, contour, equations, limit


def hydrodynamic_limit(shown: int = 3, compared: int = 8) -> Iterator[str]:
    p, q, spacing = limit.p, limit.q, sp.Symbol("eps")
    current = limit.boundary_current()
    yield "From the rates, for a lone particle that hops right at p and left at q"
    yield "  On the line, with eps = 1/N, xi = eps x, tau = eps t and m_k = eps sum xi^k, exactly:"
    drifts = contour.line_drift(sp.symbols(f"m:{shown + 1}"), spacing, p, q)
    for k in range(1, shown + 1):
        yield f"    dm{k}/dtau = {sp.collect(sp.expand(drifts[k]), spacing, sp.factor)}"
    ring, line = limit.OnRing(compared + 2), limit.OnLine(compared + 2)
    yield "  On a large ring, with pi rho = u + sum b_k exp(-ik theta) + c.c., theta = 2 pi x/L,"
    yield "  c = cos u, s = sin u and time in units of L/2 pi:"
    for k, drift in enumerate(ring.from_rates(shown - 1).leading, 1):
        yield f"    db{k}/dt = {sp.collect(drift.as_expr(), (p, q), sp.factor)}"
    yield f"  The contour closes on the current  j = {current}"
    yield f"  which at p = q = 1/2 is            j = {(current.subs({p: 1, q: 1}) / 2).simplify()}"
    for name, series in (("moments on the line", line), ("modes on a ring", ring)):
        rates, flow = series.from_rates(compared), series.from_current(current, compared)
        differing = sum(len(a - b) for a, b in zip(rates.leading, flow, strict=True))
        yield (
            f"  The first {compared} {name} have {sum(map(len, rates.leading))} terms; "
            f"{differing} differ from drho/dt + dj/dx = 0, and the order 1/N adds "
            f"{sum(map(len, rates.correction))}"
        )


def derivations() -> Iterator[str]:
    yield from hydrodynamic_limit()
    flux, dual_flux = equations.two_field_fluxes()
    yield "\nFrom dP/dt + d(i cos P)/dx = 0, with P = pi (rho + i rhotilde) and rhotilde = H rho"
    yield f"  flux of pi rho:       {flux}"
    yield f"  flux of pi rhotilde:  {dual_flux}"
    yield f"  current of rho:       {equations.one_field_current()}"
    yield f"  at low density:       {equations.low_density_current()}"
    yield f"  zeta = sin P obeys    dzeta/dt + ({equations.hopf_speed()}) dzeta/dx = 0"
    for ends in (blocks.ONE_BLOCK, blocks.TWO_BLOCKS):
        equation = blocks.polynomial(ends)
        delta = blocks.discriminant(equation)
        yield f"\nBlocks {list(ends)}, from P = P0(xi + i tau sin P) with Z = exp(iP)"
        yield f"  P0(z):          {blocks.initial_momentum(ends, sp.Symbol('z'))}"
        yield f"  Z equals:       {sp.together(blocks.implicit_equation(ends))}"
        yield f"  polynomial:     {sp.collect(equation.as_expr(), blocks.Z)}"
        yield f"  discriminant:   {delta.as_expr().factor()}"
        yield f"  cusp at xi = 0: tau = {blocks.cusp_times(delta, sp.Integer(0))}"
        yield f"  late edge:      xi / sqrt(tau) = {asymptotics.parabola_coefficients(delta)}"
        if len(ends) > 1:
            continue
        yield f"  small P:        {asymptotics.small_momentum_expansion(equation)}"
        yield "  scaled by:      P = U / sqrt(tau), xi = 2 gamma sqrt(tau)"
        yield f"  U solves:       0 = {asymptotics.scaling_equation(equation)}"
        yield f"  U:              {asymptotics.scaling_solution(equation)}"
        yield f"  late density:   {asymptotics.late_density(equation)}"


def main() -> None:
    text = "\n".join(derivations())
    try:
        print(text, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # a closed pipe, the second on Windows
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit


if __name__ == "__main__":
    main()
