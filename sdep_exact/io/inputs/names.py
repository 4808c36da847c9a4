"""The names that a header may hold, and the words in them that signal another quantity.

Each is in the normal form that `column_name` gives. See "Columns" in docs/files.md.
"""

import re
from collections.abc import Collection

#: Of two columns that could serve, the one with a preferred name is taken.
PREFERRED_POSITION = {"site", "sites", "x", "position", "positions", "k"}
_SCALED_POSITION = {"ξ", "xi", "x/n", "x/l"}
POSITION = PREFERRED_POSITION | _SCALED_POSITION | {"pos"}
PREFERRED_OCCUPATION = {"occupied", "occupation", "occupancy", "occ"}
OCCUPATION = PREFERRED_OCCUPATION | {"occupations", "pattern"}
DENSITY = {"density", "rho", "ρ", "rho0", "rho_0"}
KNOWN_NAMES = POSITION | OCCUPATION | DENSITY
ROW_NUMBERS = {"", "index", "unnamed: 0", "row", "id", "#", "no", "no."}
NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
LABELS = NOTES | {"label", "name", "tag", "species", "type", "group", "block", "colour", "color"}
LABELS |= {"side", "origin", "source", "region", "sublattice", "cluster", "category"}
TIMES = {"time", "times", "t"}
#: These tell one configuration or profile from the next.
FRAMES = TIMES | {"sample", "run", "frame"}

#: What may stand beside "density" and leave it the density, as in `rho_mean` or `local density`.
_QUALIFIERS = (
    "mean|avg|ave?|average|averaged|exact|kmc|q?mc|hydro|fermion|master|dyson|ed|dmrg|tebd|th|"
    "theo|theory|analytic|analytical|num|numeric|numerical|sim|simulated|simulation|data|exp|obs|"
    "measured|observed|est|estimate|fit|model|pred|predicted|ref|smooth|smoothed|in|ini|init|"
    "initial|input|start|final|end|eq|ss|stationary|local|particles?|number|site|per|profile|field|"
    "values?|vals?|bar|raw|new|old|target|total|charge|left|right|inf|sdep|of|the|at|[xtijk]|"
    "density|rho|ρ"
)
_DENSITY_IN_FULL = re.compile(
    rf"(?!x)(({_QUALIFIERS})[ _.-]?){{0,3}}(dens(ity|ities|it[éeaà]|idade?)?|rhos?|ρ₀?)"
    rf"([ _.-]?({_QUALIFIERS})){{0,3}}([01]|(_|[ _]?t ?=? ?)[0-9.]+)?"
)
_ERRORS = {
    *("err", "error", "errors", "stderr", "std", "stdev", "stddev", "sd", "se", "sem"),
    *("var", "variance", "uncertainty", "delta", "δ", "drho", "δρ", "dn", "δn", "ci"),
}
#: σ is written for an error, and also for an occupation.
SIGMA = {"sigma", "σ"}
_BOUNDS = {"min", "max", "lo", "hi", "low", "high", "lower", "upper"}
CURRENTS = {"current", "activity", "flux"}
#: Words for what is listed beside a density.
AUXILIARY = _ERRORS | SIGMA | _BOUNDS | CURRENTS
#: Words for the holes or a spin, which look like particles and are not.
NOT_PARTICLES = {
    *("hole", "holes", "empty", "vacancy", "vacancies", "vacant", "unoccupied"),
    *("sz", "magnetisation", "magnetization"),
}
#: Words for a quantity in other units.
_RESCALED = {"ξ", "xi", "tilde", "hat", "scaled", "rescaled", "over", "theta", "θ", "angle"}
#: Words for what is derived from a density.
_DERIVED = _RESCALED | {
    *("log", "ln", "sq", "sqrt", "square", "squared", "minus", "times", "ratio", "rel", "relative"),
    *("diff", "difference", "dev", "deviation", "excess", "residual", "perturbation", "rms"),
    *("fluct", "fluctuation", "fluctuations", "corr", "correction", "correlation"),
    *("prime", "dot", "grad", "gradient", "derivative", "dx", "dt", "cum", "cumulative", "sum"),
    *("norm", "normalised", "normalized", "fft", "fourier", "hilbert", "pct", "percent"),
}
#: Words for quantities that are neither a position nor a density of particles.
_UNRELATED = {"velocity", "vel", "speed", "momentum", "energy", "entropy", "force", "potential"}
_DENSITY_WORD = re.compile("(rho|ρ|dens(?:ity)?)")
#: The marks of a function of the density, as in ρ̃, rho/2, rho^2, 1-rho, rho-rho0 and Hρ.
_FORMULA = re.compile(
    r"[\u0302\u0303~²+]|\*.|/(?! ?site)|\^ ?[-2-9]|- ?([0-9.]|rho|ρ)|\b([0-9]+|[hπ]|pi) ?(rho|ρ)"
)
#: What only looks like another quantity.
_INCIDENTAL = re.compile(
    r"[a-z/]+ ?= ?\S+"  # a parameter, as in rho_B=-0.5
    r"|^var[0-9]+$"  # MATLAB's default names
    r"|^(low|high) (?=dens)|^current (?=state|conf)"  # adjectives
    r"|^(top.?hat|square)$| (over|vs) x$"  # descriptions of a profile
)
#: Words that name a quantity, and so are neither a unit nor likely in a title.
_QUANTITY_WORDS = AUXILIARY | NOT_PARTICLES | _RESCALED | _SCALED_POSITION | DENSITY


def _unless_unit(brackets: re.Match[str]) -> str:
    return f" {brackets[1]}" if brackets[1] in _QUANTITY_WORDS else ""


def column_name(cell: str) -> str:
    """The name in lower case, without LaTeX or a unit in brackets. `rho (err)` keeps its word."""
    without_latex = re.sub(r"[$\\{}<>⟨⟩]", "", cell.lower())
    without_unit = re.sub(r"\s*[(\[]([^)\]]*)[)\]]?", _unless_unit, without_latex)
    return without_unit.strip(" \"'")


def has_word(name: str, words: Collection[str]) -> bool:
    """Whether one of the `words` is in the name, as err is in `rho_err` and in `rhoerr`."""
    name = _INCIDENTAL.sub("", name)
    spaced = _DENSITY_WORD.sub(r" \1 ", name)
    return any(word in words for word in re.findall(r"[^\W\d_]+", f"{name} {spaced}"))


def is_density(name: str) -> bool:
    """Whether all of the name says density, as `rho_mean` does and `rho_tilde` does not."""
    return bool(_DENSITY_IN_FULL.fullmatch(name))


def is_scaled(name: str) -> bool:
    """Whether a position of this name is not in sites."""
    return has_word(name, _RESCALED) or bool(re.search(r"/ ?[nl]\b", name))


def mentions_density(name: str) -> bool:
    return has_word(name, DENSITY | {"dens"})


def rules_out_positions(name: str) -> bool:
    """Whether the name signals another quantity than a position. `x_min` does not."""
    if has_word(name, _ERRORS) or name in _BOUNDS | {"tau", "τ"}:
        return True
    other_quantity = mentions_density(name) or has_word(name, CURRENTS | _UNRELATED)
    return other_quantity and not has_word(name, POSITION)


def rules_out_values(name: str) -> bool:
    """Whether the name signals another quantity than an occupation or a density."""
    if has_word(name, (AUXILIARY - SIGMA) | NOT_PARTICLES | _DERIVED | _UNRELATED):
        return True
    return mentions_density(name) and bool(_FORMULA.search(_INCIDENTAL.sub("", name)))


def _is_familiar(name: str) -> bool:
    if name in KNOWN_NAMES | FRAMES | NOTES | {"n"}:
        return True
    is_phrase = len(name.split()) > 2
    return not is_phrase and has_word(name, _QUANTITY_WORDS)


def is_header(cells: list[str]) -> bool:
    """Whether the cells are surely a header: a name that we know, alone or with one like it."""
    names = [column_name(cell) for cell in cells if cell.strip()]
    if KNOWN_NAMES.isdisjoint(names):
        return False
    return len(names) == 1 or sum(map(_is_familiar, names)) >= 2
