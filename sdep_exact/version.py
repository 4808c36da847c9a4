"""The versions of the package and of what it stores. docs/files.md describes the formats."""

__version__ = "1.3.0"

RESULT_FORMAT = 1
DRIVEN_RESULT_FORMAT = 2  # a reader of format 1 would replay it without its bias
SEGMENT_RESULT_FORMAT = 3  # a reader of format 2 would replay it on the line
MODEL_RESULT_FORMAT = 4  # a reader of format 3 would replay it as the SDEP
CHECKPOINT_FORMAT = 1
DRIVEN_CHECKPOINT_FORMAT = 2  # a reader of format 1 would resume it without its bias
MODEL_CHECKPOINT_FORMAT = 3  # a reader of format 2 would resume it as the SDEP
REPORT_FORMAT = 1
