"""The hydrodynamic equation: its ingredients, its solvers and the approach to it."""

from sdep_exact.claims.paper.hydro import (
    assumptions,
    line,
    profiles,
    rotation,
    solving,
    transform,
    waves,
)

TOPICS = (profiles, assumptions, transform, solving, waves, rotation, line)
