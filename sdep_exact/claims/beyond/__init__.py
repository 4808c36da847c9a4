"""What we add: a derivation of the conjecture, and work on the paper's open questions.

The claim `topic.name` is in the module `topic`, but `reservoirs.crossover` has its own.
"""

from sdep_exact.claims.beyond import (
    activity,
    crossover,
    drive,
    fluctuation,
    gas,
    limit,
    rare,
    reservoirs,
    walls,
)

TOPICS = (limit, drive, fluctuation, rare, activity, walls, reservoirs, gas, crossover)
