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
    """The request is invalid, or too large for this machine. Exit status 2.

    It is also a `ValueError`. Its message gives the cause, and then the fix.

    >>> sdep.State(sdep.Line(), [3, 3])
    Traceback (most recent call last):
    sdep_exact.errors.InputError: site 3 is repeated; list each site once
    """


class LimitError(InputError):
    """A valid request that is beyond one method, or beyond this machine.

    The `cause` and the `fixes` are kept apart, so that the public function can add the methods and
    the smaller requests that would be accepted.
    """

    def __init__(self, cause: str, *fixes: str) -> None:
        super().__init__(f"{cause}; {', or '.join(fixes)}" if fixes else cause)
        self.cause = cause
        self.fixes = fixes


class AccuracyError(SdepError, ArithmeticError):
    """A computation ended without a result of the promised accuracy. Exit status 1.

    It is raised in place of an uncertain number, and does not mean that the request was invalid.

    >>> issubclass(sdep.AccuracyError, ArithmeticError), issubclass(sdep.AccuracyError, ValueError)
    (True, False)
    """
