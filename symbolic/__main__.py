"""Print the derivations."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symbolic import asymptotics, blocks, equations


def derivations() -> Iterator[str]:
    flux, dual_flux = equations.two_field_fluxes()
    yield "From dP/dt + d(i cos P)/dx = 0, with P = pi (rho + i rhotilde) and rhotilde = H rho"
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


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        print("\n".join(derivations()), flush=True)
