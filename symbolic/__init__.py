"""SymPy derivations for the SDEP's hydrodynamics. `python -m symbolic` prints them.

Internal to sdep-exact. Lengths and times are the paper's ξ = x/N and τ = t/N.
"""
