"""The kernel and the laws on the infinite line."""
