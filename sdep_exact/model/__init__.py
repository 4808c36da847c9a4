"""The process itself: lattices, initial states, rates and closed forms."""
