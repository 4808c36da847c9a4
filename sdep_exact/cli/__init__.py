"""The command `sdep`. Heavy libraries load inside the commands, so that --help is instant."""

import os
import sys
from collections.abc import Sequence

from sdep_exact.errors import AccuracyError, InputError
from sdep_exact.progress import say


def _fail(message: str, status: int) -> int:
    say(" ".join(["sdep:", *message.split()]))
    return status


def run(arguments: Sequence[str]) -> int:
    """Carry out a command line, and return its exit status."""
    from typer.main import get_command

    from sdep_exact.cli.commands import app

    command = get_command(app)
    try:
        with command.make_context("sdep", list(arguments) or ["--help"]) as context:
            status = command.invoke(context)
        sys.stdout.flush()
        return status or 0
    except InputError as error:
        return _fail(str(error), 2)
    except AccuracyError as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory; ask for fewer times, sites or particles", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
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


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a legacy code page has no Greek letters
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = run(sys.argv[1:])
    if status == 130:  # files are closed by now, and a compiler thread must not be torn down
        os._exit(status)
    sys.exit(status)
