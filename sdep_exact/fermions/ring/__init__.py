"""The kernel and the laws on a ring."""
