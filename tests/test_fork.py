from support import python

_EVERYTHING_TWICE = """
import os
os.environ.pop("OMP_NUM_THREADS", None)
import multiprocessing, threading
import sdep_exact as sdep
from numba.core.compiler_lock import global_compiler_lock

def everything():
    start = sdep.State(sdep.Ring(8), range(3))
    compared = sdep.compare(start, [1], observables="density,current", runs=50, seed=1)
    return [*compared.results.values(), sdep.condition_ssep(sdep.Ring(8), 3, [0.5])]

def compile_for_a_while():
    with global_compiler_lock:
        compiling.set()
        threading.Event().wait(0.3)

def compile_something():
    with global_compiler_lock:
        return True

expected, compiling = everything(), threading.Event()
threading.Thread(target=compile_for_a_while).start()
compiling.wait()
with multiprocessing.get_context("fork").Pool(1) as pool:
    found = pool.apply_async(everything).get(100)
    print([abs(a - b).to_dataarray().max().item() < 1e-12 for a, b in zip(found, expected)])
    print(pool.apply_async(compile_something).get(100))
"""


def test_every_method_finishes_in_a_pool_forked_after_its_use():
    done = python(_EVERYTHING_TWICE)
    assert done.stdout == f"{[True] * 5}\nTrue\n", done.stderr
