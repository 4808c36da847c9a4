"""What `sdep verify` checks: one package a part of the report, one function a claim."""

from sdep_exact.claims import beyond, methods, paper
from sdep_exact.claims.framework import Claim

PAPER = "The paper"
#: The claims of each part of the report, by its title.
PARTS: dict[str, list[Claim]] = {
    title: [
        value for topic in part.TOPICS for value in vars(topic).values() if isinstance(value, Claim)
    ]
    for title, part in ((PAPER, paper), ("Our methods", methods), ("Beyond the paper", beyond))
}
CLAIMS = [claim for claims in PARTS.values() for claim in claims]
