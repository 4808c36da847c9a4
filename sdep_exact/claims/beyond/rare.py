"""Rare currents at large N: the minimal action, against the exact tails and its known limits."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

import sdep_exact as sdep
from sdep_exact.claims.framework import Check, Context, Evidence, claim, largest
from sdep_exact.claims.methods.agreement.cross_checks import RARE, cases_by_cell
from sdep_exact.claims.support.blocks import DENSE, STARTS, Blocks
from sdep_exact.claims.support.extrapolation import extrapolate, tends_to
from sdep_exact.claims.support.notation import number
from sdep_exact.claims.support.resolution import resolved
from sdep_exact.hydro.minimal_action.gases import GASES, Dyson, Exclusion
from sdep_exact.hydro.rare.refinement import paths
from sdep_exact.hydro.rare.solver import Crossing
from sdep_exact.model.checks import Floats
from sdep_exact.model.profile import as_profile
from sdep_exact.model.rates import Rates
from sdep_exact.plotting.spec import BLACK, GREY, Chart, Panel, Series, colour
from sdep_exact.progress import SILENT

_PLACE = "the second open question of §5"
_BLOCK, _TWO_BLOCKS = STARTS[1], STARTS[3]
#: The limit has no N. This one makes eighths of it whole.
_N = 8000


class _SsepMobility(Exclusion):
    """A control: 1 - ρ in place of sin(πρ)/πρ."""

    def mobility(self, y: Floats) -> Floats:
        return y / (1 + y)

    def mobility_slopes(self, y: Floats, s: Floats) -> tuple[Floats, Floats]:
        return (1 + y) ** -2, -2 * (1 + y) ** -3


def _least(fine: bool, crossing: Crossing, counts: Iterable[float]) -> Floats:
    """The rows (action, error) in units of N². Unless `fine`, from the first three grids."""
    tolerance = None if fine else math.inf
    answers = [crossing.solve(count, tolerance=tolerance)[:2] for count in counts]
    return np.transpose(answers) / _N**2


class _Case(NamedTuple):
    """Rare counts at t = N/2. The bond's position and the counts are in eighths of N."""

    blocks: Blocks
    bias: float
    bond: int
    counts: tuple[int, ...]

    def crossing(self, gas: type[Exclusion | Dyson] = Exclusion) -> Crossing:
        bond = self.bond * _N // 8 - 1
        return Crossing(self.blocks.profile(_N), gas, Rates(1, self.bias), _N / 2, bond)

    def least(self, context: Context, gas: type[Exclusion | Dyson] = Exclusion) -> Floats:
        return _least(context.full, self.crossing(gas), np.array(self.counts) * _N / 8)

    def exact(self, n: int) -> tuple[Floats, Floats]:
        """Each J/N that the exact distribution lists, and its -ln P/N²."""
        start, bond = self.blocks.state(n), self.bond * n // 8 - 1
        law = sdep.counts(start, [n / 2], bond, tails=True, bias=self.bias)
        return law["count"].values / n, -law["log_probability"].values[0] / n**2


_CASES = (
    _Case(_BLOCK, 0, 8, (1, 4)),
    _Case(_TWO_BLOCKS, 0, 6, (2,)),
    _Case(_BLOCK, 0.6, 8, (1,)),
    _Case(DENSE, -0.5, 3, (-3,)),
)


def _gaussian(j: Floats, cost: Floats, n: int, at: Floats) -> Floats:
    """-ln P/N² of the Gaussian that has the exact mean and variance."""
    probability = np.exp(-(n**2) * cost)
    mean = probability @ j
    return (at - mean) ** 2 / (2 * n**2 * (probability @ (j - mean) ** 2))


@claim(
    "rare.tails",
    "Rare currents from the minimal action",
    "For five rare values of the integrated current from blocks, the exact −ln P/N² tends to the "
    "minimal action. They lie in both tails, for one block and two, with a drive, and on a ring. "
    "Counts far beyond N/2 are not tried.",
    r"S = \iint\left[j\,\mathrm{asinh}\frac{j}{a\sigma} - \sqrt{j^2+a^2\sigma^2}"
    r" - \frac{j}{2}\ln\frac{p}{q}\right]dx\,dt + ET - W[\rho_T] + W[\rho_0]",
    r"\sigma = \frac{\sin\pi\rho}{\pi},\qquad a = 2\sqrt{pq},\qquad"
    r" W = \frac{1}{2}\iint\rho(x)\rho(y)\ln|x-y|\,dx\,dy",
    place=_PLACE + "; Abanov (cond-mat/0504307) has the fermions' action",
    method="Five counts at t = N/2: J = N/8 and N/2 at the end of a block on the line, N/4 between "
    "two blocks, N/8 at B = 0.6, and −3N/8 for two blocks on a ring of 3N/2 sites at B = −0.5. The "
    "certified −ln P for N = 8, 16, 24 and 32, or twice these with --full, is fitted by "
    "N²S + b ln N + c, which leaves one degree of freedom.",
)
def tails(context: Context) -> Evidence:
    sizes = np.array([16, 32, 48, 64] if context.full else [8, 16, 24, 32])
    exact, gaussian, panels = [], [], []
    actions = [case.least(context) for case in _CASES]
    dyson = [case.least(context, Dyson) for case in _CASES]
    for case, ours, theirs in zip(_CASES, actions, dyson, strict=True):
        laws, at = [case.exact(int(n)) for n in sizes], np.array(case.counts) / 8
        exact.append([cost[np.searchsorted(j, at)] for j, cost in laws])
        gaussian.append(_gaussian(*laws[-1], sizes[-1], at))
        title = f"{'ring' if case.blocks.on_ring else case.blocks.name}, $B$ = {case.bias}"
        panels.append(Panel("$J/N$", r"$-\ln P / N^2$", title=title))
        j, cost = laws[-1]
        near = cost < 2 * max(ours[0].max(), theirs[0].max())
        panels[-1].series = [
            Series(j[near], cost[near], f"exact, $N$ = {sizes[-1]}", BLACK),
            Series(at, ours[0], "minimal action", colour(0), "o"),
            Series(at, theirs[0], "Dyson gas", GREY, "x"),
        ]
    costs, (action, error) = np.hstack(exact), np.hstack(actions)
    terms = np.column_stack([sizes**2, np.log(sizes), np.ones(len(sizes))])
    logarithms = costs * sizes[:, None] ** 2
    fitted = np.linalg.lstsq(terms, logarithms)[0]
    limit = fitted[0]
    allowed = error + np.abs(limit - extrapolate(sizes.tolist(), costs, (2,)))
    wrong = np.abs(limit - np.hstack(gaussian)) / allowed
    check = resolved(
        "The limit of −ln P/N² minus the action, over its error bound",
        lambda factor: np.abs(limit - factor * action) / allowed,
        1,
        "The bound is the action's stated error, plus what the term in ln N changes.",
        "the action",
        0.01,
        {"a Gaussian with the exact mean and variance": wrong},
    )
    caption = (
        "The exact tails at t = N/2, and the SDEP's minimal action. The Dyson gas has another mean "
        "current, so its action differs already near the minimum."
    )
    findings = [
        f"The limits and the actions differ by at most {number(largest(limit - action), 2)} N².",
        f"The fit misses ln P by at most {number(largest(terms @ fitted - logarithms), 2)}.",
    ]
    return Evidence([check], Chart(panels, caption), findings)


class _Tiny(NamedTuple):
    start: sdep.State | sdep.Profile
    rates: Rates

    def free_minimum(self, gas: type[Exclusion | Dyson], method: str) -> Floats:
        """The minimal action of all histories, and how far that history's J/N is from `method`'s.

        Each comes with its change from the second grid to the third.
        """
        crossing = Crossing(as_profile(self.start), gas, self.rates, 4, 3)
        problem, sites, name = crossing.problem(1), np.arange(-20, 20), "integrated_current"
        _, coarse, fine = islice(paths(problem, False, SILENT), 3)
        mean = sdep.evolve(
            self.start, [4], method, observables=name, window=(-20, 19), **self.rates.keywords
        )[name].values[0]
        before, gained = (
            np.diff(crossing.history(problem, path).density(np.arange(2.0), sites), axis=0).cumsum()
            for path in (coarse, fine)
        )
        # By continuity, J on a bond plus the mass gained up to it is the same on all bonds.
        distance, change = np.ptp([gained + mean, gained - before], axis=1) / crossing.profile.mass
        return np.abs([[fine.action, fine.action - coarse.action], [distance, change]])


def _typical_checks() -> list[Check]:
    starts: list[sdep.State | sdep.Profile] = [
        sdep.State(sdep.Line(), range(6)),
        sdep.State(sdep.Ring(20), range(-2, 4)),
        sdep.Profile.from_samples(sdep.Line(), [-4, 6], [0.3, 0.9]),
        sdep.Profile.from_steps(sdep.Ring(10), [(0, 5, 1), (5, 10, 0.2)]),  # followed by its holes
    ]
    cases = [_Tiny(start, Rates(0.7, bias)) for start in starts for bias in (0, 0.5, -1)]
    found = np.array(
        [
            case.free_minimum(GASES[cell.method], cell.method)
            for cell, own in cases_by_cell(RARE, cases)
            for case in own
        ]
    )
    wrong = cases[1].free_minimum(_SsepMobility, "hydro")
    names = "The minimal action of all histories", "That history's J minus the hydrodynamic one"
    return [
        Check(
            f"{name}, over the last change of the grid",
            largest(found[:, row, 0] / found[:, row, 1]),
            1,
            "Each refinement divides the error by about 3, so the last change bounds the rest.",
            {"the SSEP's mobility ρ(1 − ρ)": wrong[row, 0] / wrong[row, 1]},
        )
        for row, name in enumerate(names)
    ]


@claim(
    "rare.typical",
    "The action of typical and of dilute histories",
    "The action is 0 on the hydrodynamic solution, and tends to the Dyson gas's at low density.",
    r"S \rightarrow \iint\left[\frac{j^2}{2\rho} + \frac{\pi^2\rho^3}{6}\right]dx\,dt"
    r" - W[\rho_T] + W[\rho_0]",
    place=_PLACE + "; Dandekar, Krapivsky and Mallick (arXiv:2409.06881) treat the Dyson gas",
    method="The action is minimised with no condition on the count, and that history is compared "
    "with the characteristics: for the SDEP and the Dyson gas, from a block and a profile on each "
    "lattice, at w = 0.7 and B = 0, 0.5 and −1. Then J = N/2 leaves a step of density ρ = 0.2, "
    "0.1 and 0.05 by t = N/2ρ², and the action is extrapolated in ρ².",
)
def typical(context: Context) -> Evidence:
    def dilute(gas: type[Exclusion | Dyson], spacing: int) -> Floats:
        step = sdep.Profile.from_steps(sdep.Line(), [(-spacing * _N - 0.5, -0.5, 1 / spacing)])
        crossing = Crossing(step, gas, Rates(1), spacing**2 * _N / 2, -1)
        return _least(False, crossing, [_N / 2])[0]

    spacings, dyson = [5, 10, 20], dilute(Dyson, 1)
    actions = [dilute(Exclusion, spacing) for spacing in spacings]
    low_density = tends_to(
        "The action as ρ → 0, minus the Dyson gas's on the same grids",
        spacings,
        actions,
        (2, 4),
        lambda factor: factor * dyson,
        "the action",
        0.001,
        {"the SDEP at ρ = 0.2": actions[0]},
        rounding=4e-6,  # each search stops within about 1e-6
    )
    return Evidence([*_typical_checks(), low_density])


@claim(
    "rare.one-side",
    "All particles on one side",
    "At late times, all particles of a block are on one side of its centre with the probability "
    "that Dean and Majumdar found for the eigenvalues of the Gaussian unitary ensemble.",
    r"S \rightarrow \frac{\ln 3}{2}\,N^2",
    place=_PLACE + "; Dean and Majumdar (cond-mat/0609651)",
    method="The minimal action for J = N/2 through the middle of a block on the line, at t = 10⁶ "
    "N.",
)
def one_side(context: Context) -> Evidence:
    tolerance = None if context.full else 1e-3 * _N**2
    found = sdep.rare(_BLOCK.state(_N), 1e6 * _N, _N // 2 - 1, [_N // 2], tolerance=tolerance)
    action, error = (found[name].item() / _N**2 for name in ("action", "action_err"))
    check = resolved(
        "S/N² minus ½ ln 3",
        lambda factor: abs(action - factor * math.log(3) / 2),
        error + 1e-6,
        "The action's stated error, plus the correction of order N/t.",
        "the action",
        0.005,
        {"the orthogonal ensemble's ¼ ln 3": abs(action - math.log(3) / 4)},
    )
    return Evidence([check], findings=[f"S/N² = {action:.5f}, and ½ ln 3 = {math.log(3) / 2:.5f}."])
