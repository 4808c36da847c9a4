"""Options that are given twice, of which Click would keep only the last."""

from collections.abc import Sequence
from typing import Any

from sdep_exact.errors import InputError


def _given_twice(name: str) -> InputError:
    return InputError(f"{name} is given twice; give it once")


def refuse_repeats(arguments: Sequence[str]) -> None:
    """For use where nothing is known of the options."""
    names = [word.partition("=")[0] for word in arguments if word.startswith("--")]
    for name in names:
        if names.count(name) > 1:
            raise _given_twice(name)


def each_once(commands: dict[str, Any], arguments: Sequence[str]) -> list[str]:
    """The command line with repeated lists joined. Any other repeated option is refused.

    An option is a list if its metavar has a comma, as in `--times T,T,…`.
    """
    if not arguments or arguments[0] not in commands:
        return list(arguments)
    parameters = commands[arguments[0]].params
    options = {name: option for option in parameters for name in option.opts if name[0] == "-"}
    line: list[str] = []
    places: dict[str, int] = {}  # in `line`, of each option's value
    words = iter(arguments)
    for word in words:
        name, equals, value = word.partition("=")
        if word == "--":
            return [*line, word, *words]
        if name not in options:
            line.append(word)
            continue
        if name in places and "," not in (options[name].metavar or ""):
            raise _given_twice(name)
        if options[name].is_flag:
            line.append(word)
        elif (given := value if equals else next(words, None)) is None:
            line.append(word)  # Click names the missing value
        elif name in places:
            line[places[name]] = ",".join(filter(None, (line[places[name]], given)))
        else:
            line += [name, given]
        places.setdefault(name, len(line) - 1)
    return line
