"""Fluctuations about the hydrodynamic limit. See docs/fluctuations.md."""

from sdep_exact.claims.beyond.fluctuation import current_and_edge, cusp

TOPICS = (current_and_edge, cusp)
