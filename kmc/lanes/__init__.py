"""The kernel `lanes`: the hook walk for a vector of runs at once."""
