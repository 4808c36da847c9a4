"""Rare currents at large N: P ≈ e^{-S}, where S is the minimal action of a given current.

`hydro.minimal_action` finds the minimum on one grid. `solver` is the entry point, and the other
modules work in that package's units. In reading order:

    grid           the nested grids in (u, t)
    history        the density on sites, from the solution on one grid
    extrapolation  the limit of fine grids, and its error
    refinement     the loop over the grids
"""
