"""What `sdep verify` checks: one package a part of the report, one function a claim."""

from types import ModuleType

from sdep_exact.claims import beyond, methods, paper
from sdep_exact.claims.framework import Claim


def _claims(topic: ModuleType) -> list[Claim]:
    """The claims of a module, or of the `TOPICS` of a package, in their order."""
    if hasattr(topic, "TOPICS"):
        return [claim for inner in topic.TOPICS for claim in _claims(inner)]
    return [value for value in vars(topic).values() if isinstance(value, Claim)]


PAPER = "The paper"
#: The claims of each part of the report, by its title.
PARTS = {
    PAPER: _claims(paper),
    "Our methods": _claims(methods),
    "Beyond the paper": _claims(beyond),
}
CLAIMS = [claim for claims in PARTS.values() for claim in claims]
