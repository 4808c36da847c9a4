"""The `fermion` route: the determinantal kernel of arXiv:2607.28807, in ball arithmetic."""
