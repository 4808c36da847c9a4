"""That our methods compute what they say. The claim `topic.name` is in the module `topic`."""

from sdep_exact.claims.methods import fermion, kmc, stationary

TOPICS = (fermion, kmc, stationary)
