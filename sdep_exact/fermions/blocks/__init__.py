"""The kernel at a cost set by the blocks of the start. docs/blocks.md derives it."""
