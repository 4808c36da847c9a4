"""The method "kmc": ensembles over the kernels, with seeds, workers and checkpoints."""
