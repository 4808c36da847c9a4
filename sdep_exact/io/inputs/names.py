"""The names that a header may hold. A whole name chooses a column; a word only rules one out."""

import re
from collections.abc import Collection

SITE = {"site", "sites", "x", "position", "positions", "k"}
SCALED = {"ξ", "xi", "x/n", "x/l"}
POSITION = SITE | SCALED | {"pos"}
OCCUPATION = {"occupied", "occupation", "occupancy", "occ"}
OCCUPIED = OCCUPATION | {"occupations", "pattern"}
DENSITY = {"density", "rho", "ρ", "rho0", "rho_0"}
KNOWN_NAMES = POSITION | OCCUPIED | DENSITY
ROW_NUMBERS = {"", "index", "unnamed: 0", "row", "id", "#", "no", "no."}
NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
LABELS = NOTES | {"label", "name", "tag", "species", "type", "group", "block", "colour", "color"}
LABELS |= {"side", "origin", "source", "region", "sublattice", "cluster", "category"}
TIMES = {"time", "times", "t"}
#: These tell one configuration or profile from the next.
FRAMES = TIMES | {"sample", "run", "frame"}

#: What may stand beside "density" and leave it the density, as in `rho_mean` or `local density`.
_HARMLESS = (
    "mean|avg|ave?|average|averaged|exact|kmc|q?mc|hydro|fermion|master|dyson|ed|dmrg|tebd|th|"
    "theo|theory|analytic|analytical|num|numeric|numerical|sim|simulated|simulation|data|exp|obs|"
    "measured|observed|est|estimate|fit|model|pred|predicted|ref|smooth|smoothed|in|ini|init|"
    "initial|start|final|end|eq|ss|stationary|local|particles?|number|site|per|profile|field|"
    "values?|vals?|bar|raw|new|old|target|total|charge|left|right|inf|sdep|of|the|at|[xtijk]|density|rho|ρ"
)
_DENSITY_IN_FULL = re.compile(
    rf"(({_HARMLESS})[ _.-]?){{0,3}}(dens(ity|ities|it[éeaà]|idade?)?|rhos?|ρ₀?)"
    rf"([ _.-]?({_HARMLESS})){{0,3}}([01]|(_|[ _]?t ?=? ?)[0-9.]+)?"
)
#: Words for what is measured beside a density.
MEASURED = {
    *("err", "error", "errors", "stderr", "std", "stdev", "stddev", "sd", "se", "sem", "sigma"),
    *("σ", "var", "variance", "uncertainty", "delta", "δ", "drho", "δρ", "dn", "δn", "ci"),
    *("min", "max", "lo", "hi", "low", "high", "lower", "upper", "current", "activity", "flux"),
}
#: Words for the holes or a spin, which look like particles and are not.
NOT_PARTICLES = {
    *("hole", "holes", "empty", "vacancy", "vacancies", "vacant", "unoccupied"),
    *("sz", "magnetisation", "magnetization"),
}
#: Words for a quantity in other units.
RESCALED = {"ξ", "xi", "tilde", "hat", "scaled", "rescaled", "over", "theta", "θ", "angle"}
#: Words for what is derived from a density.
_DERIVED = RESCALED | {
    *("log", "ln", "sq", "sqrt", "square", "squared", "minus", "times", "ratio", "rel", "relative"),
    *("diff", "difference", "dev", "deviation", "excess", "residual", "perturbation", "rms"),
    *("fluct", "fluctuation", "fluctuations", "corr", "correction", "correlation", "shifted"),
    *("prime", "dot", "grad", "gradient", "derivative", "dx", "dt", "cum", "cumulative", "sum"),
    *("norm", "normalised", "normalized", "fft", "fourier", "hilbert", "pct", "percent"),
}
_LABELLED_DENSITY = re.compile(r"(density|rho|ρ)([_ ][^\W\d_][^\W_]*)+")
_TELLING = MEASURED | NOT_PARTICLES | RESCALED | SCALED | DENSITY


def column_name(cell: str) -> str:
    """In lower case, without LaTeX's marks or a unit in brackets. `rho (err)` keeps its word."""
    name = re.sub(r"[$\\{}<>⟨⟩]", "", cell.lower())
    name = re.sub(
        r"\s*[(\[]([^)\]]*)[)\]]?", lambda unit: f" {unit[1]}" * (unit[1] in _TELLING), name
    )
    return name.strip(" \"'")


def has_word(name: str, words: Collection[str]) -> bool:
    return any(word in words for word in re.findall(r"[^\W\d_]+", name))


def is_density(name: str) -> bool:
    """Whether all of the name says density, as `rho_mean` does and `rho_tilde` does not."""
    return bool(_DENSITY_IN_FULL.fullmatch(name))


def is_scaled(name: str) -> bool:
    """Whether a position of this name is not in sites."""
    return has_word(name, RESCALED) or bool(re.search(r"/ ?[nl]\b", name))


def speaks_against(name: str, as_value: bool) -> bool:
    """Whether a column of this name is not to be taken for the values, or else the positions."""
    if has_word(name, MEASURED - {"sigma", "σ"}):  # σ is also written for an occupation
        return True
    like_density = bool(re.search("rho|ρ|dens", name))
    if not as_value:
        return like_density or name in ("tau", "τ")
    return has_word(name, _DERIVED) or (like_density and not _LABELLED_DENSITY.fullmatch(name))


def is_header(cells: list[str]) -> bool:
    """Whether the cells are surely a header: a name that we know, alone or with one like it."""
    names = [column_name(cell) for cell in cells if cell.strip()]
    familiar = [
        name in KNOWN_NAMES | FRAMES | NOTES | {"n"}
        or (len(name.split()) <= 2 and has_word(name, _TELLING))
        for name in names
    ]
    return bool(KNOWN_NAMES.intersection(names)) and sum(familiar) >= min(len(names), 2)
