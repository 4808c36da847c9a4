"""The process itself: lattices, starts, rates and closed forms."""
