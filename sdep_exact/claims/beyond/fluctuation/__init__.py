"""Fluctuations about the hydrodynamic limit. See docs/fluctuations.md."""

from sdep_exact.claims.beyond.fluctuation import current_and_edge

TOPICS = (current_and_edge,)
