"""The conjectured equation, derived from the rates. See docs/hydrodynamic-limit.md."""

from sdep_exact.claims.beyond.limit import approach, condition, derivation

TOPICS = (derivation, condition, approach)
