import numpy as np
import pytest
from support import ALARM

from kmc.jit import compiled
from kmc.streams import below, streams, word
from sdep_exact.claims.support import statistics as stats

below, word = compiled(below), compiled(word)


def test_the_inlined_generator_is_numpys_sfc64():
    stream, theirs = streams(3, 0, 1)[0], np.random.SFC64()
    theirs.state = theirs.state | {"state": {"state": stream.copy()}}
    assert [word(stream) for _ in range(200)] == theirs.random_raw(200).tolist()


def test_a_runs_stream_does_not_depend_on_its_batch():
    whole = streams(9, 0, 50)
    assert np.array_equal(streams(9, 17, 5), whole[17:22])
    assert len(np.unique(whole)) == whole.size


@pytest.mark.parametrize("count", [3, 3 * 2**61])
def test_integers_are_uniform_where_multiplying_alone_would_be_biased(count):
    stream = streams(1, 0, 1)[0]
    residues = np.bincount([below(stream, count) % 3 for _ in range(20_000)])
    assert stats.surprise([stats.chi_square(residues, np.full(3, 1 / 3), 20_000)]) < ALARM
