"""Reading the starts, profiles and generators that users bring."""
