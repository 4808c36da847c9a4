"""What the processor's vector instructions are worth to the kernel `lanes`."""

from llvmlite import binding
from numba import config

#: The cost of a jump over that with AVX-512, by the widest instructions that there are.
_SLOWDOWNS = {"+avx512f": 1.0, "+avx2": 1.5}
#: Without them `lanes` is slower than `hook`.
_SCALAR_SLOWDOWN = 4.0


def _features() -> list[str]:
    """The processor's features that Numba compiles for, which its settings can restrict."""
    given = config.CPU_FEATURES
    try:
        return (binding.get_host_cpu_features().flatten() if given is None else given).split(",")
    except RuntimeError:  # LLVM cannot tell
        return []


def slowdown(kernel: str) -> float:
    """A rough factor on `kmc.simulation.seconds_per_jump`. No result depends on it."""
    if kernel != "lanes":
        return 1.0
    features = _features()
    return next((f for name, f in _SLOWDOWNS.items() if name in features), _SCALAR_SLOWDOWN)
