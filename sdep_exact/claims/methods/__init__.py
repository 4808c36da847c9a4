"""The claims that our own methods compute what they say.

The claim `topic.name` is in the module or package `topic`.
"""

from sdep_exact.claims.methods import agreement, fermion, kmc, published, stationary

TOPICS = (agreement, fermion, kmc, stationary, published)
