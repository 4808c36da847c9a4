"""The `master` route: QuSpin's XX chain, its Doob transform and the master equation."""
