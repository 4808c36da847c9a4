"""A file that any release read rightly is still read."""

import tomllib

import pytest
from support import DATA

import sdep_exact as sdep

RING = sdep.Ring(12)
CORPUS = tomllib.loads((DATA / "inputs" / "corpus.toml").read_text(encoding="utf-8"))


def texts(kind):
    return [entry["text"] for entry in CORPUS[kind]]


@pytest.mark.parametrize("text", texts("start"))
def test_a_start(input_file, text):
    assert sdep.read_start(input_file(text), RING).sites.tolist() == [2, 3, 7]


@pytest.mark.parametrize("text", texts("profile"))
def test_a_profile(input_file, text):
    profile = sdep.read_profile(input_file(text), RING)
    assert profile([0, 4, 8]).tolist() == pytest.approx([0.25, 0.75, 0.5])


@pytest.mark.parametrize("text", texts("matrix"))
def test_a_matrix(input_file, text):
    assert sdep.read_matrix(input_file(text)).tolist() == [[-1, 2], [1, -2]]
