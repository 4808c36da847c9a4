"""What we add: a derivation of the conjecture, and work on the paper's open questions.

The claim `topic.name` is in the module `topic`.
"""

from sdep_exact.claims.beyond import (
    activity,
    drive,
    fluctuation,
    gas,
    limit,
    rare,
    reservoirs,
    walls,
)

TOPICS = (limit, drive, fluctuation, rare, activity, walls, gas, reservoirs)
