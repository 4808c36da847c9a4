"""The method `fermion`: the determinantal kernel of arXiv:2607.28807, in ball arithmetic.

A request goes from `routes` to the module for its kind: `profiles`, `integrated`, `distributions`
or `kernel`. That asks `catalogue` for the cheapest `algorithm`, refuses what does not fit, and runs
the rest. The algorithms are in `ring`, `line` and `segments`, each with its list, and in `blocks`.
`outputs` has what the algorithms for one output share.
"""
