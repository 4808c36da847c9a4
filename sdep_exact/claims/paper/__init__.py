"""What arXiv:2508.09879 states. The claim `topic.name` is in the module `topic`."""

from sdep_exact.claims.paper import doob, figure, hydro, ldp, symbolic, xx

TOPICS = (doob, xx, hydro, figure, symbolic, ldp)
