"""All that the properties know of the size thresholds in the source.

With these shrunk, a small input takes the branches of a large one. A threshold is named by its
package and its constant, so it is found in whichever module of that package holds it.
"""

import ast
import importlib
import re
from contextlib import ExitStack, contextmanager
from functools import cache
from unittest import mock

from hypothesis import strategies as st
from support import ROOT

COMPUTING = (
    "api",
    "balls",
    "conditioning",
    "fermions",
    "hydro",
    "kmc",
    "model",
    "parallel",
    "sampling",
    "spin",
)
#: The smaller values that each threshold is given. No result may depend on them.
SHRUNK = {
    "api._GAP": [1],
    "api._WIDEST_FILLED": [2],  # not 1: each side of a gap gets one more value
    "balls.PROBE_BITS": [64],
    "conditioning.SMALL": [3],
    "conditioning._ROWS_AT_ONCE": [2, 1],
    "conditioning._THIN_WORK": [1],
    "conditioning._CHEAP_WORK": [0],
    "conditioning._FEASIBLE_WORK": [0],
    "conditioning._LEAF_STATES": [1, 2],
    "conditioning._FEW_STATES": [1, 3],
    "conditioning._DENSE_GAIN": [0],
    "fermions.BRANCHES": [2, 3],
    "fermions.DIRECT_STEPS": [0],
    "fermions.LEAF_STEPS": [3, 1],
    "fermions.LEAVES_AT_ONCE": [2, 1],
    "fermions.LOST_BITS": [8],
    "fermions.PROBE_BITS": [64],
    "fermions.ROUGH_BITS": [20],
    "fermions.SHORT_LOSS": [8],
    "fermions.TRIAL_BITS": [0],
    "fermions._BITS_AT_ONCE": [600],
    "fermions._BLOCK": [2, 3],
    "fermions._GAP": [1],
    "fermions._GROUPS": [1, 2],
    "fermions._ONE_WAY_SITES": [3],
    "fermions._ROWS_AT_ONCE": [2, 1],
    "fermions._SAMPLING": [2, 1],
    "fermions._SERIES_REACH": [1e-12],  # not 0: at a full bias only the series exists
    "fermions._SHORT": [1],
    "fermions._SITES_A_TASK": [4],
    "fermions._STRETCH_SITES": [2, 5],
    "fermions._SUMMED_SITES": [200],
    "fermions._SWEEP_GAP": [1],
    "fermions._SWEEP_SITES": [4],
    "fermions._TABLE_GAP": [1],
    "fermions._TASKS": [8, 2],
    "fermions._TERMS_A_PIECE": [8, 30],
    # A narrow guess of the melted zones leaves a frozen core in a short block.
    "fermions.edge_width": [lambda *_: 0.02],
    "hydro._FEW_BLOCKS": [0],
    "hydro._POINTS_A_PRODUCT": [500],
    "hydro._MANY_PIECES": [1],
    "hydro._POINTS_AT_ONCE": [17],
    "io._ROWS_AT_ONCE": [3, 1],
    "kmc._BUFFER_ENTRIES": [1, 9],
    "kmc._STEP_SECONDS": [1e-6],
    "model._BYTES_AT_ONCE": [2000, 1],
    "model._PAIRS_AT_ONCE": [5],
    "model._FFT_PARTICLES": [1],
    "model._PAIRS_A_SITE": [0.01],
    "model._LONGEST_TRANSFORM": [4],
    "model._ROWS_AT_ONCE": [2],
    "sampling._CELLS_AT_ONCE": [3, 1],
    "sampling._FEW_PARTICLES": [1],
    "sampling._SAVE_SECONDS": [0],
    "sampling._SLICE_SECONDS": [1e-5],
    "sampling._LEAST_SECONDS": [0],
    "sampling._STEP_SECONDS": [1e-7],
    # Runs that seem slow are made in batches of a few.
    "sampling.slowdown": [lambda kernel: 3e4],
    "spin.JUMPS_A_STEP": [3.0],
    "spin._DENSE": [5],
    "spin._FACTORISED_STATES": [2],
}
#: These shorten the default list of sites, and change no value on them.
SPARSE_WINDOWS = {"model._LONGEST_LISTED": 1, "model._WHOLE_GAP": 1}
#: These send a small job to other processes, which take a second to start.
IN_PROCESSES = {"fermions._SECONDS_A_WORKER": 1e-9, "parallel._SECONDS_IN_PLACE": 0}
#: With these a minimal action takes half the time or less, and states a larger error.
SMALL_GRIDS = {
    "hydro._CELLS": 6,
    "hydro._STEPS": 6,
    "hydro._CELLS_A_UNIT": 1.5,
    "hydro._STEPS_A_UNIT": 2,
    "hydro._DEFAULT_WORK": 0,
    "hydro._MOST_WORK": 1e8,
}
#: With this the grid for a finite activity has steps of the density inside its cells.
FEW_CUTS = {"hydro._MOST_CUTS": 1}
#: With this the grid of `rare` averages over gaps, as it does for many blocks.
AVERAGED_GAPS = {"hydro._MOST_GAPS": 1}
#: With these another kernel makes the runs, so they keep only their distribution.
OTHER_KERNELS = {
    "kmc._LARGEST_TABLE": 1,
    "kmc._LANE_PARTICLES": 1,
    "kmc._LANE_TABLE": 1,
    "sampling._MARGIN": 4,
}

#: What looks like a threshold and is not shrunk, by the reason.
EXCUSED = {
    "a default, or a constant of a formula or a format": [
        "api.DEFAULT_FRAMES", "api.DEFAULT_POINTS", "sampling.DEFAULT_RUNS", "api._NOISE_FACTOR",
        "conditioning._FEWEST_PRINTED_DIGITS", "hydro._ERROR_RATIO", "hydro._HIGHEST", "kmc.LANES",
        "kmc.MARGIN", "kmc.NOTES", "kmc.SPARE", "kmc._BITS", "kmc._LARGEST_FACTOR",
        "sampling.MISSED", "sampling._BITS", "sampling._FRACTION", "kmc._TOTALS",
        "kmc: array.dtype.bitwidth == 64", "kmc: lower & 63 < 63",
    ],
    "it sets the accuracy, alike at every size": [
        "conditioning._BITS", "conditioning._EXACT_BITS", "hydro._CELLS_A_CUT",
        "hydro._CHORDS", "hydro._NODES", "hydro._TERMS", "hydro: :52",
        "hydro._CONFIRMING_STEPS", "hydro._LARGE_UPDATE", "hydro._LEAST_REGULAR_RATIO",
        "model._DEGREE", "model._FIRST_PIECES", "spin._REFINEMENTS", "spin._GUESSING_STEPS",
        "spin._SETTLED",
    ],
    "beyond it a call is refused, or a solver gives up": [
        "balls._ATTEMPTS", "balls._MOST_BITS", "conditioning.MOST_ROOTS", "conditioning._BUDGET",
        "conditioning._DENSE_STATES", "conditioning._FEWEST_STEPS", "conditioning._LONG_PRODUCTS",
        "conditioning._LONG_WORD_WORK", "conditioning._MOST_ROUNDS", "conditioning._PATIENCE",
        "conditioning._LARGEST_COUNT", "conditioning._LARGEST_EXPONENT",
        "conditioning._SPARSE_ENTRIES", "conditioning: size > 64", "fermions.MOST_BITS",
        "hydro._LATEST", "hydro._LONGEST", "hydro._MOST_STEPS", "kmc._LANE_WINDOW",
        "hydro._LATEST_HORIZON", "hydro._NEWTON_STEPS", "hydro._LARGEST_TAU", "hydro._LARGEST_XI",
        "model._MOST_PIECES", "sampling._LARGEST", "spin._MOST_STEPS", "model.LARGEST_EXPONENT",
        "sampling._FASTEST_OBSERVED", "sampling._LARGEST_SUM",
        "spin._MOST_CORRECTIONS", "spin._MOST_SWEEPS",
    ],
    "it only estimates a cost, or says how long to wait": [
        "hydro._SECONDS_A_COUNT", "parallel.IDLE_BYTES", "fermions._DETERMINANT", "fermions._GRID",
        "fermions._QUICK_TRANSFORM", "sampling._CONNECT_SECONDS", "sampling._POLL_SECONDS",
        "sampling._SCALAR_SLOWDOWN", "sampling._BYTES_OBSERVING",
    ],
    "it chooses among methods, kernels or algorithms, each of which is drawn by its name": [
        "api._PATIENCE_SECONDS", "spin._QUICK_MASTER_STATES", "spin._SECONDS_A_JUMP",
        "api._QUICK_STATES", "api: size <= 64", "fermions._DILUTE_PARTICLES",
        "fermions._DILUTE_SITES", "kmc: 0 < size <= 2 ** 17", "kmc: particles <= 16",
    ],
    "it is about the range of a float, and not about a size": [
        "conditioning: np.abs(logs) < 600", "conditioning: np.abs(shifts).max() < 100",
        "conditioning: np.ptp(trial.log_exit_rates) < 300", "fermions._LARGE",
    ],
    "it chooses the grid of `rare`, whose stated error is checked": [
        "api._MOST_SITES", "hydro._SMALL_GRID",
    ],
    "it sets the accuracy at a finite activity, whose stated error is checked": [
        "hydro._TABLE_POINTS", "hydro._ROOTS", "hydro._MULTIPLIER_STEPS", "hydro._MASS_WEIGHT",
        "hydro._VARIATION_WEIGHT", "hydro._RELAXATION_TIMES", "hydro._FAR_HORIZON",
        "hydro._SETTLED", "hydro._NEIGHBOURS", "hydro._BEST_RATIO", "hydro._MARGIN",
        "hydro._MARGIN_WHEN_FULL",
    ],
    "it is compiled into a kernel, and tests/kernels has sizes beyond it": [
        "kmc.MOST_ROUNDS", "kmc._BLOCK", "kmc._LONGEST_PERIOD",
    ],
}  # fmt: skip


@st.composite
def thresholds(draw):
    """Smaller values for some of the thresholds, and at first for all."""
    drawn = {name: draw(st.sampled_from([*values, None])) for name, values in SHRUNK.items()}
    return {name: value for name, value in drawn.items() if value is not None}


def source_files(package):
    top = ROOT / "kmc" if package == "kmc" else ROOT / "sdep_exact" / package
    return sorted(top.rglob("*.py")) or [top.with_suffix(".py")]


@cache
def holders(threshold):
    """The modules of its package that define or import a threshold."""
    package, constant = threshold.split(".")
    paths = [path for path in source_files(package) if re.search(constant, path.read_text())]
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    return [module for module in map(importlib.import_module, names) if hasattr(module, constant)]


@contextmanager
def shrunk(values):
    """Gives the thresholds these values."""
    found = {threshold: holders(threshold) for threshold in values}  # import before any changes
    with ExitStack() as patches:
        for threshold, modules in found.items():
            constant = threshold.split(".")[1]
            for module in modules:
                patches.enter_context(mock.patch.object(module, constant, values[threshold]))
        yield


def _number(node):
    """The value of arithmetic on literals, or None."""
    literal = ast.Constant | ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop
    if not all(isinstance(part, literal) for part in ast.walk(node)):
        return None
    value = eval(ast.unparse(node))
    return value if type(value) in (int, float) else None


def _constants(module):
    """The names of a module's numbers that could be a size or a duration."""
    for statement in module.body:
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or statement.value is None:
            continue
        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
        names, values = (getattr(node, "elts", [node]) for node in (target, statement.value))
        for name, value in zip(names, values, strict=False):
            if isinstance(name, ast.Name) and len(names) == len(values):
                number = _number(value)
                is_estimate = "BYTES_A_" in name.id
                if number is not None and not is_estimate and (number > 1 or "SECONDS" in name.id):
                    yield name.id


def _literals(module):
    """The comparisons, slices and steps that hold a whole number from 16 on."""
    for node in ast.walk(module):
        if isinstance(node, ast.Compare):
            operands = [node.left, *node.comparators]
        elif isinstance(node, ast.Slice):
            operands = [part for part in (node.lower, node.upper, node.step) if part]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "range":
            operands = node.args[2:]
        else:
            continue
        if any(type(number) is int and number >= 16 for number in map(_number, operands)):
            yield ast.unparse(node)


def candidates():
    """What in the computing packages looks like a threshold: constants, and unnamed numbers."""
    found = set()
    for package in COMPUTING:
        for path in source_files(package):
            if path.name == "memory.py":  # it holds only estimates
                continue
            module = ast.parse(path.read_text())
            found |= {f"{package}.{name}" for name in _constants(module)}
            found |= {f"{package}: {text}" for text in _literals(module)}
    return found
