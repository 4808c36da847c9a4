"""Sharing work among processes, and stopping it at once."""
