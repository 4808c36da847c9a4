"""Results: what they record, and how they are saved and loaded."""
