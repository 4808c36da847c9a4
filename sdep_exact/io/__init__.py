"""Users' files: starts, profiles and generators in, results out."""
