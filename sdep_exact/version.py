"""The versions of the package and of what it stores. docs/files.md describes the formats."""

__version__ = "1.0.0"

RESULT_FORMAT = 1
CHECKPOINT_FORMAT = 1
REPORT_FORMAT = 1
