"""Exact continuous-time Monte Carlo kernels for the SDEP: arrays in, arrays out.

Internal to sdep-exact. Throughout, w = 1; `size` is the ring's length, or 0 for the line;
`positions` is increasing and unwrapped, so on a ring its span stays below `size`; and a lone
particle hops right at (1 + `bias`)/2 and left at (1 - `bias`)/2.
"""
