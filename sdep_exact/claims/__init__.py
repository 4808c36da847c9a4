"""What `sdep verify` checks: one package a part of the report, one function a claim."""

from sdep_exact.claims import methods, paper
from sdep_exact.claims.framework import Claim

CLAIMS: list[Claim] = [
    value
    for topic in (*paper.TOPICS, *methods.TOPICS)
    for value in vars(topic).values()
    if isinstance(value, Claim)
]
