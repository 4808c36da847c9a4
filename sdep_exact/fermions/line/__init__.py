"""The kernel and the distributions on the infinite line."""
