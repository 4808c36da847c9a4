"""Figures and films: described as data in `spec`, drawn by `draw` and `film`."""
