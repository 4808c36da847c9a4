"""The paper's open questions. The claim `topic.name` is in the module `topic`."""

from sdep_exact.claims.beyond import activity, drive, fluctuation, rare, reservoirs, walls

TOPICS = (drive, fluctuation, rare, activity, walls, reservoirs)
