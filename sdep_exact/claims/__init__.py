"""What `sdep verify` checks: one module a topic, one small function a claim."""

from sdep_exact.claims import (
    convergence,
    derivations,
    doob,
    edges,
    equations,
    fermion,
    large_deviations,
    melting,
    monte_carlo,
    tilted_ssep,
    xx,
)
from sdep_exact.claims.framework import Claim

_TOPICS = (
    xx, doob, monte_carlo, derivations, melting, edges, fermion, convergence, equations,
    large_deviations, tilted_ssep,
)  # fmt: skip

CLAIMS: list[Claim] = [
    value for topic in _TOPICS for value in vars(topic).values() if isinstance(value, Claim)
]
