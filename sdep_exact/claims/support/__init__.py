"""Computations and statistical tests that the claims share. No claim lives here."""
