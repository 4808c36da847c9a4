"""Between two reservoirs: the SDEP, and the phases of a driven lattice gas."""

from sdep_exact.claims.beyond.reservoirs import crossover, doob_transform

TOPICS = (doob_transform, crossover)
