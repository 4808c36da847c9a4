"""Repeating a result, or a selection from one, from its own attributes."""

import warnings

import numpy as np
import xarray as xr

from sdep_exact.api.call import Call
from sdep_exact.api.repeats import REPEATS
from sdep_exact.errors import InputError
from sdep_exact.io.results.fingerprint import remember, replaced_attributes, untouched
from sdep_exact.io.results.kinds import KINDS, UNLISTED, Kind

#: Of a variable's largest value. A solver's steps, and so its last digits, depend on the times.
_AGREEMENT = 1e-6
#: For w = 1: what a variable that is zero, or a far tail, may hold instead.
_ROUNDING = 1e-12
#: Sites farther apart than this are not put in one window.
_GAP = 10**4
#: These releases took standard errors from the sample alone. A replay corrects them.
_BARE_ERRORS = ("1.0.0", "1.1.0")
_FROM_ERRORS = ("_err", "rms_noise", "rms_systematic")


def _altered(cause: str) -> InputError:
    return InputError(
        f"this result was altered: {cause}; replay the original, and then alter what that gives"
    )


def _kind(result: xr.Dataset) -> Kind:
    """Refuses, before any computing, what cannot be a selection from a result of its kind."""
    kind = KINDS.get(str(result.attrs["kind"]))
    if kind is None:
        raise InputError(f"the kind {result.attrs['kind']!r:.40} is unknown; upgrade sdep-exact")
    for dim in result.dims:
        if dim not in kind.dims:
            raise _altered(f"it has gained the dimension {dim}")
    for dim in (dim for dim in kind.dims if dim not in kind.beyond_table):
        if dim not in (result.dims if dim == kind.unlabelled else result.coords):
            raise _altered(f"it has lost the coordinate {dim}")
    return kind


def _repeat(kind: Kind, result: xr.Dataset, progress: bool) -> xr.Dataset:
    """On a window that just covers the sites, since the default one depends on the times."""
    if "site" not in result.coords or result["site"].size == 0:
        return REPEATS[kind.name](Call(result, progress))
    sites = np.unique(result["site"].values).astype(np.int64)
    window = {"window": f"{sites[0]}..{sites[-1]}"} if (np.diff(sites) <= _GAP).all() else {}
    fresh = REPEATS[kind.name](Call(result.assign_attrs(window), progress))
    if "window" in result.attrs:
        return fresh.assign_attrs(window=result.attrs["window"])
    fresh.attrs.pop("window", None)
    return fresh


def _widened(law: xr.Dataset, dim: str, values: np.ndarray) -> xr.Dataset:
    """A value that no run took has an error too, unless the law is exact at that time."""
    wide = law.reindex({dim: values}, fill_value=UNLISTED)
    if "probability_err" in law:
        from sdep_exact.sampling.uncertainty import frequency_error

        unseen = frequency_error(np.zeros(()), law.runs) * (law["probability_err"] > 0).any(dim)
        wide["probability_err"] = wide["probability_err"].where(wide[dim].isin(law[dim]), unseen)
    return wide


def _same_labels(kind: Kind, fresh: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    """The numbers of `fresh`, laid out as `result` is."""
    if kind.support:  # a selection keeps the values that its other times had
        listed = np.union1d(fresh[kind.support], result[kind.support])
        fresh = _widened(fresh, kind.support, listed)
    for dim in (dim for dim in kind.labelled if dim in result.coords):
        labels = result[dim]
        places = {label: place for place, label in enumerate(fresh[dim].values.tolist())}
        found = np.array([places.get(label, -1) for label in labels.values.flat], dtype=np.int64)
        if (found < 0).any():
            raise _altered(f"its call gives no {dim} {labels.values.flat[found.argmin()]}")
        fresh = fresh.isel({dim: xr.Variable(labels.dims, found.reshape(labels.shape))})
    data = {}
    for name, variable in result.data_vars.items():
        if name not in fresh.data_vars or dict(fresh[name].sizes) != dict(variable.sizes):
            raise _altered(f"its call gives no {name} of this shape")
        data[name] = fresh[name].transpose(*variable.dims).values
    again = result.copy(data=data)
    again.attrs = fresh.attrs
    return again


def _differing(fresh: xr.Dataset, result: xr.Dataset) -> str | None:
    """The first variable whose numbers disagree. Words follow from the numbers."""
    attrs = fresh.attrs
    floor = _ROUNDING * min(1.0, attrs.get("rate", 1.0))
    floor += attrs.get("error_bound", 0.0) + result.attrs.get("error_bound", 0.0)
    corrected = _FROM_ERRORS if result.attrs.get("version") in _BARE_ERRORS else ()
    for name in (name for name in result.data_vars if not str(name).endswith(corrected)):
        new = fresh[name].values
        old = result[name].values
        if new.dtype.kind == "f":
            slack = _AGREEMENT * np.abs(new[np.isfinite(new)]).max(initial=0) + floor
            if not np.allclose(new, old, rtol=0, atol=slack, equal_nan=True):
                return str(name)
        elif new.dtype.kind in "iu" and not np.array_equal(new, old):
            return str(name)
    return None


def _replay(result: xr.Dataset, progress: bool) -> xr.Dataset:
    kind = _kind(result)
    whole = untouched(result)
    replaced = replaced_attributes(result)
    if whole and replaced:  # a new request, such as another seed
        return remember(REPEATS[kind.name](Call(result, progress)))
    before = result.copy()
    before.attrs = {k: v for k, v in (result.attrs | replaced).items() if v is not None}
    again = _same_labels(kind, _repeat(kind, before, progress), result)
    if (name := _differing(again, before)) and not whole:
        raise _altered(f"its {name} is not what its attributes give")
    if name:
        warnings.warn(
            f"the replayed {name} differs from the stored one, which was edited or comes from "
            "another release or machine",
            stacklevel=3,
        )
    if replaced:
        again = _same_labels(kind, _repeat(kind, result, progress), result)
    return remember(again, None if whole else {})


def replay(result: xr.Dataset, *, progress: bool = False) -> xr.Dataset:
    """Compute a result again from its attributes and coordinates, with the seed that it used.

    Changed attributes, such as `seed`, are followed. Changed numbers, as from arithmetic or
    averaging, are refused. The standard errors of releases up to 1.1.0 come back corrected.

    Parameters:
        result: a result or a selection from one, in memory or loaded from .nc or .json.
        progress: show a progress bar.

    Returns the new Dataset. A selection comes back with the same labels, in the same order.

    >>> part = sdep.evolve(sdep.State(sdep.Ring(6), [0, 1]), [1, 2]).sel(time=2)
    >>> np.allclose(sdep.replay(part).density, part.density)
    True
    """
    if isinstance(result, xr.DataArray):
        raise InputError(f"one variable has no provenance; give result[[{result.name!r}]]")
    if "format_version" not in getattr(result, "attrs", {}):
        raise InputError("this result has no provenance (CSV keeps none); use a .nc or .json file")
    try:
        return _replay(result, progress)
    except KeyError as error:
        raise InputError(f"this result has lost its entry {error}; use the original") from error
    except InputError:
        raise
    except (
        AttributeError,
        TypeError,
        ValueError,
    ) as error:  # attributes and labels can be anything
        raise _altered(f"an attribute or label is unusable ({error!s:.100})") from error
