"""The model `FiniteActivity` is the SSEP's driven process, from the SSEP to the SDEP."""

import math

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.support.boundaries import W
from sdep_exact.claims.support.enumeration import Equilibrium, Index
from sdep_exact.model.checks import Floats
from sdep_exact.model.rates import Rates

_SECTORS = (sdep.Stationary(sdep.Ring(7), 3), sdep.Stationary(sdep.Segment(6), 3))
_TILTS = (-8, -0.5, 0.7, 5)
_TOLERANCE = 1e-12
_REASON = "A rate is a ratio of two components of Ψ, each with a relative error below 10⁻¹³."


def _distance(
    sector: sdep.Stationary, tilt: float, listed: Equilibrium, generator: Floats
) -> float:
    """The largest relative error of our generator, against one on the `listed` configurations."""
    chain = sdep.XXZChain(sector.lattice, sector.particles, W, tilt=tilt)
    sites = np.nonzero(chain.occupations)[1].reshape(-1, sector.particles)
    order = Index(sites)(listed.configurations)
    ours = chain.generator.toarray()[np.ix_(order, order)]
    return largest((ours - generator) / np.where(generator == 0, 1, generator))


def _against_product_rates(what: str, rates: Rates, tilts: list[float], wrong: float) -> Check:
    distances = []
    controls = []
    for sector in _SECTORS:
        exact = Equilibrium(sector, rates)
        distances += [_distance(sector, tilt, exact, exact.generator) for tilt in tilts]
        controls.append(_distance(sector, wrong, exact, exact.generator))
    control = {f"the tilt {np.format_float_positional(wrong, trim='-')}": min(controls)}
    return Check(what, largest(distances), _TOLERANCE, _REASON, control)


def _against_driven_process(ssep_rates: Rates) -> Check:
    distances = []
    wrong_tilt = []
    wrong_rate = []
    for sector in _SECTORS:
        ssep = Equilibrium(sector, ssep_rates)
        chain = sdep.MarkovChain(ssep.generator)
        for tilt in _TILTS:
            driven = chain.tilt(tilt).driven.toarray()
            rescaled = math.exp(-tilt) * driven
            distances.append(_distance(sector, tilt, ssep, rescaled))
            wrong_tilt.append(_distance(sector, tilt + 1e-6, ssep, rescaled))
            wrong_rate.append(_distance(sector, tilt, ssep, driven))
    controls = {
        "a relative error of 10⁻⁶ in Δ": min(wrong_tilt),
        "the driven process without the factor Δ": min(wrong_rate),
    }
    what = "The relative error of each rate, against the driven process"
    return Check(what, largest(distances), _TOLERANCE, _REASON, controls)


@claim(
    "activity.process",
    "The SSEP at a finite activity, as a process",
    "The Doob transform of the XXZ chain is the SSEP's driven process at the tilt s, with its "
    "rates multiplied by Δ. It is the SSEP at s = 0, and tends to the SDEP as s grows.",
    r"w(\eta \to \eta') = \frac{w}{2}\,\frac{\Psi_\Delta(\eta')}{\Psi_\Delta(\eta)},"
    r"\qquad \Delta = e^{-s}",
    place="the last open question of §5",
    method="Every entry of the generator of XXZChain is compared in relative terms, for 3 "
    "particles on a ring of 7 sites and between walls on 6, at w = 1.5. The driven process is "
    "that of MarkovChain.tilt, certified in long numbers, at s = −8, −0.5, 0.7 and 5. The SSEP "
    "and the SDEP are built from their own rates, with no spin chain.",
)
def process(context: Context) -> Evidence:
    ssep = Rates(W, model=sdep.LatticeGas(beta=0))
    checks = [
        _against_driven_process(ssep),
        _against_product_rates("The same at the tilt 0, against the SSEP", ssep, [0], 1e-6),
        _against_product_rates(
            "The same at the tilts 40 and ∞, against the SDEP", Rates(W), [40, math.inf], 20
        ),
    ]
    return Evidence(checks)
