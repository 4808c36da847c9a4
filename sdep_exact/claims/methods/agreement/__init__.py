"""Every cell of the table of capabilities against an independent route.

`cross_checks` says which claim takes each cell, and `cases` what is run for it. All goes through the
public functions, so that a fault in a last step, such as a sign, a unit or a label, shows here.
"""

from sdep_exact.claims.methods.agreement import (
    algorithms,
    conditioned,
    exact,
    formulas,
    hydrodynamic,
    larger,
    sampled,
    special_cases,
)

TOPICS = (exact, algorithms, larger, sampled, hydrodynamic, formulas, special_cases, conditioned)
