"""The kernel at a cost set by the number of initial blocks. docs/blocks.md derives it."""
