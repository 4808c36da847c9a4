"""A refusal's advice is tested by following it, on a machine with little memory."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact import limits
from sdep_exact.api import dispatch
from sdep_exact.model.observables import OBSERVABLES
from sdep_exact.progress import Progress

RING, LINE = sdep.Ring(60), sdep.Line()
METHODS = ("master", "fermion", "kmc", "hydro")


class BegunError(Exception):
    pass


class UntilWorkBegins(Progress):
    def update(self, _):
        raise BegunError

    forecast = update


@pytest.fixture(autouse=True)
def small_machine(monkeypatch):
    monkeypatch.setattr(limits, "free_memory", lambda: (2 * 10**7, "here"))
    monkeypatch.setattr(dispatch, "reporting", lambda *_: nullcontext(UntilWorkBegins()))


def refusal(function, call):
    """The message, or None if the call is accepted. In a pool no worker process is started."""
    with ThreadPoolExecutor(1) as thread, suppress(BegunError):
        try:
            thread.submit(function, **call).result()
        except sdep.InputError as error:
            return str(error)
    return None


def followed(advice, call):
    """The calls that one piece of advice recommends. Unknown advice fails the test."""
    if advice.startswith("use method "):
        for method, dropped in re.findall(
            r"(\w+)(?: \(without (.*?)\))?(?:, | or |$)", advice[11:]
        ):
            yield call | {"method": method} | dict.fromkeys(filter(None, dropped.split(" and ")))
    elif found := re.fullmatch(r"give times up to (\S+)", advice):
        yield call | {"times": np.divide(call["times"], max(call["times"])) * float(found[1])}
    elif found := re.fullmatch(r"give at most (\d+) time\(s\)", advice):
        yield call | {"times": call["times"][-int(found[1]) :]}
    elif found := re.fullmatch(r"give a narrower window, such as (\S+)\.\.(\S+)", advice):
        yield call | {"window": (int(found[1]), int(found[2]))}
    elif advice.startswith("use the line"):
        yield call | {"start": sdep.State(LINE, call["start"].sites)}
    elif advice == "leave out the tails":
        yield call | {"tails": False}
    elif advice == "give fewer workers":
        yield call | {"workers": 1}
    else:
        assert advice in ("use a smaller system", "no method offers that")


def follow_all_advice(function, call):
    """Returns the advice. A method that it does not name must refuse the request."""
    if (message := refusal(function, call)) is None:
        return None
    advice = message.partition("; ")[2]
    for piece in advice.split(", or "):
        for changed in followed(piece, call):
            assert refusal(function, changed) is None, message
    for method in METHODS:
        if method not in advice:
            assert refusal(function, call | {"method": method}), message
    return advice


@st.composite
def requests(draw):
    size = draw(st.sampled_from([6, 40, 3000, 10**9]))
    kind = draw(st.sampled_from([sdep.Ring, sdep.Segment, sdep.OpenSegment, lambda _: LINE]))
    lattice = kind(size)
    particles = min(draw(st.sampled_from([2, 20, 300])), size // 2)
    start = sdep.State(lattice, range(0, 2 * particles, 2)[: draw(st.sampled_from([2, None]))])
    if lattice != LINE and draw(st.booleans()):
        start = sdep.Stationary(lattice, particles if lattice.conserves else None)
    latest = draw(st.sampled_from([1, 1e5, 1e15]))
    times = np.linspace(latest, 0, draw(st.sampled_from([1, 30])), endpoint=False)[::-1]
    return {"start": start, "times": times, "method": draw(st.sampled_from(METHODS))}


@given(requests(), st.sets(st.sampled_from(OBSERVABLES), min_size=1, max_size=2))
def test_the_advice_of_evolve_is_true(call, observables):
    window = (0, int(min(call["start"].lattice.capacity, 3000)) - 1)
    follow_all_advice(sdep.evolve, call | {"observables": sorted(observables), "window": window})


@given(requests(), st.booleans())
def test_the_advice_of_counts_is_true(call, tails):
    follow_all_advice(sdep.counts, call | {"bond": 1, "tails": tails})


@settings(max_examples=20)
@given(requests())
def test_the_advice_of_tagged_is_true(call):
    follow_all_advice(sdep.tagged, call | {"particle": -1})


@pytest.mark.parametrize("method", ["master", "fermion", "kmc"])
def test_a_request_that_no_method_can_serve_is_told_so(method):
    start = sdep.Stationary(sdep.OpenSegment(40))
    message = refusal(
        sdep.counts, {"start": start, "times": [10], "bond": 20, "tails": True, "method": method}
    )
    assert message.endswith("no other method supports this request; use a smaller system")


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (
            {"start": sdep.State(RING, range(30)), "method": "master"},
            "use method fermion, kmc or hydro",
        ),
        (
            {"start": sdep.State(RING, range(30)), "method": "kmc", "times": [1e13], "seed": 1},
            "use method fermion (without seed) or hydro (without seed), or give times up to 1e+11",
        ),
        (
            {"start": sdep.State(LINE, range(0, 4000, 2)), "window": (5, 6)},
            "use method kmc or hydro",
        ),
        (
            {
                "start": sdep.State(sdep.OpenSegment(6), [0]),
                "method": "exact",
                "observables": OBSERVABLES,
            },
            "use method master or kmc",
        ),
    ],
)
def test_the_advice_names_all_that_works_and_no_more(call, advice):
    assert follow_all_advice(sdep.evolve, {"times": [1]} | call) == advice


def test_a_profile_of_too_many_particles_is_sent_to_hydro_only_for_what_hydro_gives():
    call = {"start": sdep.Profile.from_steps(LINE, [(0, 1e8, 1)]), "times": [1]}
    assert "use method hydro" in refusal(sdep.evolve, call | {"window": (0, 1)})
    assert "hydro" not in refusal(sdep.counts, call | {"bond": 0})


def test_correlations_advise_fewer_sites_only_if_those_would_fit():
    crowded = sdep.Correlations(sdep.State(LINE, range(0, 4000, 2)), 1)
    assert refusal(crowded.joint, {"sites": [0, 1]}).endswith("; sample with `configurations`")
    few = sdep.Correlations(sdep.State(LINE, range(3)), 1)
    most = re.search(r"at most (\d+) site", refusal(few.pairs, {"sites": range(400)}))
    assert refusal(few.pairs, {"sites": range(int(most[1]))}) is None


def test_compare_names_the_methods_that_can_be_compared():
    call = {"start": sdep.State(RING, range(30)), "times": [1]}
    for methods in ("master,fermion", "master,kmc"):
        message = refusal(sdep.compare, call | {"methods": methods})
        assert message.endswith("; name the methods fermion,kmc,hydro")


@pytest.mark.parametrize(
    ("call", "false_advice"),
    [
        (lambda: sdep.evolve(sdep.State(LINE, [0]), [1], window=(0, 10**9)), "fewer times"),
        (lambda: sdep.stationary(sdep.OpenSegment(10**9)), "fewer"),
        (lambda: sdep.trajectories(sdep.State(sdep.OpenSegment(10**9), []), 1), "fewer"),
        (lambda: sdep.configurations(sdep.State(LINE, range(10**6)), [0], 1), "fewer workers"),
        (lambda: sdep.distribution(sdep.State(RING, range(30)), [1]), "method"),
        (lambda: sdep.condition_ssep(sdep.Ring(10**5), 10**4, [1e-9]), "density"),
        (lambda: sdep.condition_ssep(sdep.Ring(10**5), 10**4, [-1]), "Bethe"),
        (lambda: sdep.evolve(sdep.State(LINE, [0]), [1], "hydro", solver="?"), "spectral"),
        (lambda: sdep.trajectories(sdep.State(sdep.Segment(3), [0]), 1, kernel="?"), "lanes"),
    ],
)
def test_what_would_not_help_is_not_advised(call, false_advice):
    assert false_advice not in refusal(call, {}).partition("; ")[2]
