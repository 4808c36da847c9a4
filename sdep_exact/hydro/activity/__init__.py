"""The hydrodynamics of the SSEP at a finite activity, as the history of minimal action.

docs/finite-activity.md derives the equations. `solver` is the entry point, and the other modules
work in the units of `hydro.minimal_action`. In reading order:

    eigenvalue  λ(ρ, h) of the asymmetric XXZ chain, from the Bethe ansatz
    gas         the Hamiltonian of one particle, from λ
    grid        the nested grids in (u, t)
    snapshot    the density and the currents at one time, from the solution on one grid
    errors      their error estimates, from three grids
    refinement  the loop over the grids
"""
