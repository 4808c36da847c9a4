"""The `kmc` route: ensembles over the kernels, with seeds, workers and checkpoints."""

from sdep_exact.shadowing import require_ours

require_ours("kmc")
