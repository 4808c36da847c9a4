"""For each `Output`, the base class of its algorithms and what they share."""
