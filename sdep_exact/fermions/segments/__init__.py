"""The two segments, each from the ring of M = 2L + 2 sites whose site y is its site y - 1."""
