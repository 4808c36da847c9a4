"""All ways to give one initial state give the same one."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from properties.calls import examples
from properties.commands import in_empty_folder, write_columns
from properties.comparing import assert_within
from properties.starts import profiles, states

import sdep_exact as sdep

LATTICES = st.sampled_from([sdep.Ring, sdep.Line, sdep.Segment, sdep.OpenSegment])
any_profile = LATTICES.flatmap(lambda kind: profiles(kind, size="mixed"))


@examples(20)
@given(LATTICES.flatmap(lambda kind: states(kind, size="mixed")).filter(lambda s: s.particles))
def test_a_configuration_as_a_table_or_as_steps(state):
    with in_empty_folder():
        file = write_columns("start.csv", state.sites, [1] * state.particles)
        assert sdep.read_start(file, state.lattice, columns="a,b") == state
    steps = [(site - 0.5, site + 0.5, 1) for site in state.sites[::-1]]
    assert sdep.Profile.from_steps(state.lattice, steps).to_state() == state


@examples(10)
@given(any_profile.filter(lambda profile: profile.mass >= 1))
def test_a_profile_as_a_table_or_as_a_function(profile):
    lattice, ends = profile.lattice, (profile.x[0], profile.x[-1])
    between = np.arange(ends[0] + 0.2, ends[1], 0.5)
    expected = np.interp(between, profile.x, profile.density)
    with in_empty_folder():
        file = write_columns("profile.csv", profile.x / 8, profile.density)
        read = sdep.read_profile(file, lattice, scale=8, columns=(3, 1))
    for each in (profile, read, sdep.Profile.from_function(lattice, profile, support=ends)):
        assert_within(each(between), expected, 1e-12, "the density")
        assert_within(each.mass, np.trapezoid(profile.density, profile.x), 1e-9, "the mass")


@examples(20)
@given(any_profile.filter(lambda profile: profile.mass >= 1 and profile.x[0] % 1))
def test_the_particles_up_to_any_bond_are_the_rounded_mass(profile):
    first = profile.x[0]
    cells = np.arange(first, profile.x[-1])
    masses = np.cumsum(profile(cells + 0.25) + profile(cells + 0.75)) / 2
    places = profile.to_state().sites - first
    if isinstance(profile.lattice, sdep.Ring):
        places %= profile.lattice.size
    counts = (places < cells[:, None] + 1 - first).sum(axis=1)
    assert_within(counts, masses, 0.5 + 1e-8)
