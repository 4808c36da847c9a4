"""What arXiv:2508.09879 states. The claim `topic.name` is in the module `topic`."""

from sdep_exact.claims.paper import doob, figure, hydro, ldp, limit, symbolic, xx

TOPICS = (limit, hydro, figure, symbolic, xx, doob, ldp)
