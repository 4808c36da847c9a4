"""Figures: described as data in `spec`, drawn by `draw`."""
