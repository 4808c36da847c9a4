import sdep_exact as sdep
from sdep_exact.model import stationary


def test_a_draw_is_not_refused_for_the_rounding_of_its_own_check(monkeypatch):
    """A running sum is off by up to 1e-16 LN, here 2e-10; the weights only by about 1e-16 N²."""
    monkeypatch.setattr(stationary, "_MASS_TOLERANCE", 1e-12)
    sites = sdep.stationary(sdep.Ring(100_000), 20, seed=1).site.values[0]
    assert len(set(sites.tolist())) == 20
