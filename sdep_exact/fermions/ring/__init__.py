"""The kernel and the distributions on a ring."""
