"""The errors that sdep-exact raises on purpose. Each message is one line: cause, then fix."""


class SdepError(Exception):
    """The base of all our errors: catch it to catch both `InputError` and `AccuracyError`.

    >>> try:
    ...     sdep.Ring(1)
    ... except sdep.SdepError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(SdepError, ValueError):
    """The request is invalid, or cannot be served on this machine. Exit status 2.

    It is also a `ValueError`. Its message gives the cause, and then the fix.

    >>> sdep.State(sdep.Line(), [3, 3])
    Traceback (most recent call last):
    sdep_exact.errors.InputError: site 3 is repeated; list each site once
    """


class AccuracyError(SdepError, ArithmeticError):
    """A computation ended without a result that we can vouch for. Exit status 1.

    It is raised in place of a doubtful number, and does not mean that the request was invalid.

    >>> issubclass(sdep.AccuracyError, ArithmeticError), issubclass(sdep.AccuracyError, ValueError)
    (True, False)
    """
