"""Rare currents at large N: the least action of a history in which a given count crosses a bond.

A history is X(u, t), the position of the particle that has the mass u to its left. In it the action

    S = ∫∫ ℓ(∂X/∂t, ∂X/∂u) du dt + E T - (W[X(T)] - W[X(0)])

is convex, and the count is a bound on one X(u, T). docs/rare-currents.md derives it. `solver` is
the way in. Elsewhere w = 1, masses, lengths and times are in units of N, and the action is in N².
"""
