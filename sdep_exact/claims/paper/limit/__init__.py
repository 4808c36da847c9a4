"""The conjectured equation, derived from the rates. See docs/hydrodynamic-limit.md."""

from sdep_exact.claims.paper.limit import approach, condition, derivation

TOPICS = (derivation, condition, approach)
