"""Every cell of the table of capabilities, compared with an independent calculation.

`cross_checks` assigns each cell to a claim, and `cases` lists the small systems that are run for
it. The claims call the public functions, so that a fault in a last step, such as a sign, a unit or
a label, shows here. docs/testing.md tells how well they detect such faults.
"""

from sdep_exact.claims.methods.agreement import (
    algorithms,
    complex_field,
    conditioned,
    exact,
    formulas,
    hydrodynamic,
    larger,
    sampled,
    special_cases,
)

TOPICS = (
    exact,
    algorithms,
    larger,
    sampled,
    hydrodynamic,
    complex_field,
    formulas,
    special_cases,
    conditioned,
)
