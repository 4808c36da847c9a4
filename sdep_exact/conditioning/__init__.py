"""Conditioning a Markov chain on large deviations (arXiv:2508.09879, appendix)."""
