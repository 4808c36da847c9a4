"""The command `sdep`. Heavy libraries load inside the commands, so that --help is instant."""

import errno
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from functools import partial
from typing import Any

from sdep_exact.cli.repeats import each_once, refuse_repeats
from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.progress import say
from sdep_exact.stopping import Terminated, termination_as_interrupt

_SIGNALLED = 128  # a shell reports death by signal n as 128 + n


class _Closed(io.TextIOBase):
    """Stands for a standard output that the caller closed, as `>&-` does. --out needs none."""

    def write(self, text: str) -> int:
        raise InputError("standard output is closed; leave it open")


class _Stdout:
    """Windows reports a closed pipe as EINVAL, which from any other source is a true error."""

    def __init__(self) -> None:
        self._stream = _Closed() if sys.stdout is None else sys.stdout

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._stream, name)
        return partial(self._sending, found) if name in ("write", "flush") else found

    @staticmethod
    def _sending(send: Callable[..., Any], *text: str) -> Any:
        try:
            return send(*text)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError from error
            raise


def _fail(message: str, status: int) -> int:
    with suppress(OSError):  # the terminal may be gone, or the log's disk full
        say(" ".join(["sdep:", *message.split()]))
    return status


def _through_typer(app: Any, arguments: Sequence[str]) -> int:
    """By the documented call alone. Typer then words the usage errors, and joins no lists."""
    refuse_repeats(arguments)
    try:
        app(list(arguments), prog_name="sdep")
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def _invoke(arguments: Sequence[str]) -> int:
    """Through the Click inside Typer, which is not documented but leaves every error to us."""
    from sdep_exact.cli.commands import app

    try:
        from typer.main import get_command

        command: Any = get_command(app)
        line = each_once(command.commands, arguments)
        parse = command.make_context
        invoke = command.invoke
    except (ImportError, AttributeError):
        return _through_typer(app, arguments)
    with parse("sdep", line) as context:
        return invoke(context) or 0


def _carry_out(arguments: Sequence[str]) -> int:
    try:
        with redirect_stdout(_Stdout()):
            status = _invoke(arguments or ["--help"])
            sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(str(error), 2)
    except AccuracyError as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory; ask for fewer times, sites or particles", 1)
    except OSError as error:  # our own files raise InputError, so this is standard output
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # the reader, such as head, has seen enough
            return 0
        return _fail(f"the output is incomplete: {error}", 1)
    except Exception as error:
        # Typer's releases differ in where they keep Click's classes, so these go by their shape.
        if hasattr(error, "format_message"):
            return _fail(f"{error.format_message()} (see --help)", 2)
        if hasattr(error, "exit_code"):
            return error.exit_code
        raise


def run(arguments: Sequence[str]) -> int:
    """Carry out a command line, and return its exit status."""
    try:
        with termination_as_interrupt():
            return _carry_out(arguments)
    except Terminated as stop:
        name = signal.Signals(stop.number).name
        return _fail(f"interrupted by {name}", _SIGNALLED + stop.number)
    except KeyboardInterrupt:
        return _fail("interrupted", _SIGNALLED + signal.SIGINT)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a legacy code page has no Greek letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    if status > _SIGNALLED:  # files are closed by now, and a compiler thread must not be torn down
        os._exit(status)
    sys.exit(status)
