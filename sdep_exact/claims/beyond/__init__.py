"""What we add: a derivation of the conjecture, and work on the paper's open questions.

The claim `topic.name` is in the module `topic`.
"""

from sdep_exact.claims.beyond import (
    activity,
    current,
    drive,
    fluctuation,
    gas,
    limit,
    rare,
    reservoirs,
    walls,
)

TOPICS = (limit, drive, fluctuation, rare, current, activity, walls, gas, reservoirs)
