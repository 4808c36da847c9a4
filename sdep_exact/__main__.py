"""`python -m sdep_exact` is the command `sdep`."""

from sdep_exact.cli import main

main()
