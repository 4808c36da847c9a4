"""The one way from a public function to an algorithm."""

import math
from collections.abc import Mapping
from typing import Any

from sdep_exact.api.advice import advising
from sdep_exact.api.capabilities import capability, is_offered, own_options
from sdep_exact.api.methods import METHODS, by_rank
from sdep_exact.model.request import Request, Start
from sdep_exact.progress import reporting
from sdep_exact.registry import Details


def dispatch(
    method: str,
    start: Start,
    request: Request,
    given: Mapping[str, Any],
    progress: bool = False,
    label: str = "",
) -> tuple[Any, Details]:
    """Run the route that the method has registered for this request, or refuse it with advice.

    An option in `given` that the user left out is None. The `label` of the progress bar is by
    default the method.
    """
    with advising(method, start, request, given):
        chosen = capability(request.observables, method, start, request.rates)
        options = own_options(chosen, given)
        with reporting(label or method, progress) as bar:
            return chosen.route(start, request, bar, **options)


def default_method(start: Start, request: Request, given: Mapping[str, Any], last: str = "") -> str:
    """The preferred method that offers the request, takes the options, and is quick enough.

    If there is none, it is one whose answer or refusal comes nearest to the request. The method
    `last` is tried after all others.
    """
    options = {name: value for name, value in given.items() if value is not None}
    offered = []
    too_slow = []
    for method in sorted(by_rank(), key=lambda name: name == last):
        if not is_offered(request.observables, method, start, request.rates):
            continue
        offered.append(method)
        row = capability(request.observables, method, start, request.rates)
        if not options.keys() <= set(row.options):
            continue
        patience = METHODS[method].patience
        if math.isinf(patience) or row.seconds(start, request, **options) <= patience:
            return method
        too_slow.append(method)
    return (too_slow or offered or by_rank())[0]
