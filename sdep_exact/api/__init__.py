"""The functions that users call: each validates, picks a route and labels the result."""
