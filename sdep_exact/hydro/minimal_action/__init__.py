"""The history of minimal action on a grid, for rare currents and for a finite activity.

A history is X(u, t), the position of the particle that has the mass u to its left. The label u is
a Lagrangian coordinate. The action

    S = ∫∫ ℓ(∂X/∂t, ∂X/∂u) du dt + E T - (W[X(T)] - W[X(0)])

is convex in X, and a count through a bond is a bound on one X(u, T). "The action" in
docs/rare-currents.md derives S, and "How it is minimised" describes the method.

Here w = 1, masses, lengths and times are in units of N, and the action is in units of N². In
reading order:

    gases      the Lagrangian ℓ, through its Hamiltonian H
    potential  the logarithmic energy W
    geometry   what differs between the line and a ring
    quantiles  the initial state, as X(u, 0)
    scaling    the user's units, and the choice between particles and holes
    problem    the problem, a grid, and a solution on that grid
    action     S on one grid, with its constraints and derivatives
    assembly   the banded Hessian
    guesses    the histories from which a search begins
    minimum    the interior-point search on one grid
"""
