"""The errors that sdep-exact raises on purpose. Each message is one line: cause, then fix."""


class SdepError(Exception):
    """The base of all our errors."""


class InputError(SdepError, ValueError):
    """The request is invalid, or cannot be served on this machine. Exit status 2."""


class AccuracyError(SdepError, ArithmeticError):
    """A computation ended without a result that we can vouch for. Exit status 1."""
