"""`counts` and `tagged`."""

import re

import numpy as np
import pytest
import xarray as xr
from scipy import special, stats
from support import ALARM, DATA, DRIVEN_STARTS, assert_close, reference

import sdep_exact as sdep

RING = sdep.State(sdep.Ring(7), [0, 1, 4])
LINE = sdep.State(sdep.Line(), [-2, 0, 1])


def aligned(*laws):
    return xr.align(*(law.probability for law in laws), join="outer", fill_value=0)


@pytest.mark.parametrize("bias", [0, -0.6, 1])
def test_their_tails_agree_in_relative_terms(bias):
    exact, master = xr.align(
        *(sdep.counts(RING, [2], 1, m, tails=True, bias=bias) for m in ("fermion", "master"))
    )
    assert exact.log_probability.min() < -30
    assert_close(exact.log_probability, master.log_probability, 1e-11)


@pytest.mark.parametrize("method", ["fermion", "master"])
def test_a_logarithm_is_that_of_its_own_time_or_nan(method):
    both = sdep.counts(RING, [0.01, 60], 0, method, tails=True, bias=0.9)
    alone = sdep.counts(RING, [0.01], 0, method, tails=True, bias=0.9)
    assert both.sizes["count"] > alone.sizes["count"]
    expected = alone.log_probability.reindex(count=both["count"])
    xr.testing.assert_allclose(both.log_probability[:1], expected, rtol=1e-12)
    assert not both.probability.where(both.log_probability.isnull(), 0).any()


@pytest.mark.parametrize("method", ["fermion", "master"])
@pytest.mark.parametrize("tails", [False, True])
def test_the_bound_covers_the_zeros_that_pad_a_law(method, tails):
    start, other = sdep.State(sdep.Ring(3), [0, 2]), "fermion" if method == "master" else "master"
    law = sdep.counts(start, [1.1, 4], 0, method, tails=tails)
    far = {"tolerance": 2e-16} if other == "fermion" else {}
    found, true = aligned(law, sdep.counts(start, [1.1, 4], 0, other, tails=True, **far))
    padded = true.where(found == 0).sel(count=law["count"])
    assert true.sel(time=1.1, count=5) == pytest.approx(2.4e-14, rel=0.05, abs=0)
    assert padded.max() <= law.attrs.get("error_bound", 1e-16)


def test_the_bound_covers_the_zeros_that_pad_a_particles_law():
    law = sdep.tagged(sdep.State(sdep.Line(), [0]), [1.1, 4], 0)
    true = special.ive(law.site, law.time)
    assert 1e-15 < true.where(law.probability == 0).max() <= law.error_bound


def test_the_last_particle_has_the_reference_law():
    (start, bias), (expected, _) = DRIVEN_STARTS["driven_line20"], reference("line20_bonds")
    law = sdep.tagged(start, expected.time, -1, bias=bias)
    assert (law.method, law.particle) == ("fermion", 19)
    below = [law.probability.sel(site=slice(site)).sum() for site in expected.site.values]
    assert_close(below, expected.all_at_or_before[0], 1e-12)


@pytest.mark.parametrize("start", [RING, sdep.Stationary(RING.lattice, 3), LINE])
@pytest.mark.parametrize("law", [sdep.counts, sdep.tagged])
def test_sampled_frequencies_follow_the_exact_law(start, law):
    runs, arguments, rates = 1000, (start, [9, 0.5], 1), {"rate": 2, "bias": -0.5}
    sampled = law(*arguments, "kmc", runs=runs, **rates)
    share, exact = (p.values for p in aligned(sampled, law(*arguments, **rates)))
    seen, exact = np.rint(runs * share), exact.clip(0, 1)
    tail = np.minimum(stats.binom.cdf(seen, runs, exact), stats.binom.sf(seen - 1, runs, exact))
    assert 2 * tail.size * tail.min() > 10.0**-ALARM
    spread = np.sqrt(sampled.probability * (1 - sampled.probability) / (runs - 1))
    assert (abs(sampled.probability_err - spread) <= 4 / runs).all()


def test_a_ring_gets_the_master_equation_only_where_it_is_quick():
    assert sdep.tagged(RING, [1], 0).method == "master"
    assert sdep.tagged(RING, [1], 0, runs=2).method == "kmc"
    assert sdep.tagged(sdep.State(sdep.Ring(40), range(20)), [0.1], 0).method == "kmc"


@pytest.mark.parametrize("suffix", [".csv", ".nc", ".json"])
@pytest.mark.parametrize("kind", ["counts", "tagged"])
def test_the_stored_laws_load_and_replay(kind, suffix):
    stored = sdep.load(DATA / "stored" / f"{kind}-2{suffix}")
    if kind == "counts":
        fresh = sdep.counts(RING, [0.5, 3], 1, "master", tails=True, bias=0.4)
    else:
        fresh = sdep.tagged(LINE, [0.5, 3], -1, "kmc", bias=0.4, runs=50, seed=11, kernel="hook")
    assert stored.kind == kind
    values = [name for name in stored if name != "probability_err"]  # which has been corrected
    xr.testing.assert_allclose(stored[values], fresh[values], rtol=1e-11, atol=1e-15)
    if suffix != ".csv":
        xr.testing.assert_allclose(sdep.replay(stored), fresh, rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize(
    ("line", "header"),
    [
        ("counts --line --sites 0..2 --bond=-1", "time,count,probability\n"),
        ("counts --line --sites 0..2 --bond 2 --tails", "time,count,probability,log_probability\n"),
        ("counts --ring 5 --stationary 2 --bond 2 --method kmc", "time,count,probability,prob"),
        ("tagged --line --sites 0..2 --particle -1", "time,site,probability\n"),
        ("tagged --ring 5 --sites 0..2 --particle 1", "time,site,probability\n"),
    ],
)
def test_the_commands_print_their_tables(sdep_command, line, header):
    status, table, _ = sdep_command(line, "--times", "0,1", "--bias", 1)
    assert (status, table[: len(header)]) == (0, header)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tagged --line --sites 0..3 --particle 4", "from -4 to 3"),
        ("tagged --line --sites= --particle 0", "no particle"),
        ("tagged --line --sites 0 --particle 0 --method master", "needs a ring.*fermion or kmc"),
        ("tagged --ring 5 --sites 0 --particle 0 --method fermion", "master or kmc"),
        ("tagged --ring 60 --sites 0..29 --particle 0 --method master", "GB.*use method kmc$"),
        ("tagged --line --sites 0..1999998:2 --particle 0", "kmc"),
        ("counts --ring 900000 --sites 0..299999 --bond 0", "kmc"),
        ("counts --ring 1000000000 --sites=-2..3 --bond 3", "; use method kmc, or use the line,"),
        ("counts --ring 1000000000 --stationary 4 --bond 3", "no other.*smaller system$"),
        (
            "counts --line --sites 0..2999 --bond 0 --tails",
            "no other method.*; leave out the tails$",
        ),
        (
            "tagged --line --sites 0..3 --particle 0 --rate 1e20",
            "no other method.*; give times up to",
        ),
        ("counts --ring 60 --sites 0..29 --bond 0 --method master", "method fermion or kmc$"),
        (
            "counts --ring 5 --sites 0 --bond 0 --method master --rate 1e20",
            "give times up to 1e-07$",
        ),
        ("counts --line --sites 0 --bond 0 --method hydro", "no counts; use method fermion or kmc"),
        ("counts --line --sites 0 --bond 0 --method kmc --tails", "no tails; use method fermion"),
        ("counts --line --sites 0 --bond 0 --seed 1", "option of method kmc"),
        ("counts --line --sites 0 --bond 0.5", "--bond.*whole"),
    ],
)
def test_bad_input_exits_2_with_the_alternatives(sdep_command, line, cause):
    status, table, message = sdep_command(line, "--times", 1)
    assert (status, table, message.count("\n")) == (2, "", 1)
    assert re.search(cause, message)


def test_every_refusal_of_a_long_empty_ring_names_the_line_while_that_would_serve():
    start = sdep.State(sdep.Ring(10**10), range(4))
    for call in (
        lambda t: sdep.counts(start, [t], 3),
        lambda t: sdep.evolve(start, [t], window=(0, 3), observables="integrated_current"),
        lambda t: sdep.Correlations(start, t).joint([0]),
    ):
        for time, named in ((5, True), (1e18, False)):
            with pytest.raises(sdep.InputError, match="memory") as refusal:
                call(time)
            assert ("the line" in str(refusal.value)) == named


def test_the_axis_has_zeros_between_the_laws_of_two_times():
    lone = sdep.State(sdep.Line(), [0])
    near, far = (sdep.tagged(lone, [0, time], 0, bias=1) for time in (200, 2e4))
    assert (np.diff(near.site) == 1).all()
    assert far.probability.sel(time=0).values[:3].tolist() == [1, 0, 0]
    assert far.site.values[1] == 1 < 10**4 < far.site.values[2]


@pytest.mark.parametrize(
    ("line", "method"),
    [
        ("counts --open-segment 4 --stationary any --bond=-1 --times 1", "master"),
        ("counts --open-segment 4 --sites 0 --bond 1 --times 1 --tails", "master"),
        ("counts --open-segment 4 --sites 0,1 --bond 1 --times 1 --runs 2", "kmc"),
        ("counts --open-segment 40 --sites 0..19 --bond 19 --times 0.1", "kmc"),
    ],
)
def test_on_a_segment_the_default_is_a_method_that_has_the_quantity(sdep_command, line, method):
    status, _, said = sdep_command(line)
    assert status == 0
    assert f"method {method}" in said.splitlines()


def test_fermion_gives_way_on_a_segment_only_as_the_default():
    start = sdep.State(sdep.OpenSegment(4), [0, 1])
    assert sdep.counts(start, [1], 1).method == "master"
    assert sdep.counts(sdep.State(sdep.Segment(4), [0, 1]), [1], 1).method == "fermion"
    assert type(sdep.counts(RING, [1], 1).method) is str
    with pytest.raises(sdep.InputError, match="not an open segment; use method master or kmc"):
        sdep.counts(start, [1], 1, "fermion")


@pytest.mark.parametrize(
    ("size", "options", "method"),
    [
        (6, {}, "master"),
        (60, {}, "kmc"),
        (6, {"seed": 1}, "kmc"),
        (6, {"tolerance": 1e-9}, "fermion"),
    ],
)
def test_between_walls_a_tagged_particle_keeps_its_default_methods(size, options, method):
    start = sdep.State(sdep.Segment(size), range(size // 2))
    assert sdep.tagged(start, [0.1], -1, **options).method == method
