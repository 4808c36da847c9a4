"""Exact continuous-time Monte Carlo kernels for the SDEP: arrays in, arrays out.

Internal to sdep-exact. Throughout, w = 1; `size` is the ring's length, or 0 for the line; and
`positions` is increasing and unwrapped, so on a ring its span stays below `size`.
"""
