import io

import numpy as np
import pytest

import sdep_exact as sdep

LINE, RING = sdep.Line(), sdep.Ring(8)


def npy(values):
    buffer = io.BytesIO()
    np.save(buffer, values)
    return buffer.getvalue()


@pytest.mark.parametrize("lattice", [LINE, RING])
@pytest.mark.parametrize(
    "content",
    [
        "00111100",
        '# my start\n"00111100"\r\n',
        "pattern\n00111100",
        ",pattern\n0,00111100",
        "0 0 1 1 1 1 0 0",
        "\n".join("00111100"),
        "n\n" + "\n".join("00111100"),
        "density\n" + "\n".join("00111100"),
        "[0, 0, 1, 1, 1, 1, 0, 0]",
        repr(np.array([0, 0, 1, 1, 1, 1, 0, 0], dtype=bool)),
        pytest.param(npy([0, 0, 1, 1, 1, 1, 0, 0]), id="npy"),
        pytest.param(npy([[0.0, 0, 1, 1, 1, 1, 0, 0]]), id="npy row"),
        pytest.param(npy(np.array([0, 0, 1, 1, 1, 1, 0, 0], dtype=bool)), id="npy mask"),
    ],
)
def test_occupations_are_read_as_occupations(input_file, content, lattice):
    assert sdep.read_start(input_file(content), lattice).sites.tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize(
    ("text", "lattice", "sites"),
    [
        ("11000001", RING, [0, 1, 7]),
        ("110", sdep.Ring(3), [0, 1]),
        ("pattern\n1101", LINE, [0, 1, 3]),
        pytest.param("1" * 400, LINE, list(range(400)), id="long"),
        ("site\n11000001", RING, [1]),
        ("1", RING, [1]),
        ("10", RING, [2]),
        ("0\n1", RING, [0, 1]),
        ("101", LINE, [101]),
        ("1000000", LINE, [10**6]),
        ("1100", sdep.Ring(2000), [1100]),
        ("100\n101\n110\n111", LINE, [100, 101, 110, 111]),
        ("10000 10001", LINE, [10000, 10001]),
        ("0009\n0010\n0011", LINE, [9, 10, 11]),
    ],
)
def test_patterns_are_told_from_sites(input_file, text, lattice, sites):
    assert sdep.read_start(input_file(text), lattice).sites.tolist() == sites


@pytest.mark.parametrize(
    ("text", "lattice", "cause"),
    [
        ("0011110", RING, "7 digits and the ring 8"),
        ("0 0 1 1 0 1", RING, "6 digits and the ring 8"),
        ("111100", RING, "one digit for each of the 8 sites"),
        ("11110000", LINE, "header pattern"),
        ("00111100\n01011101", RING, "several patterns"),
        ("11110000\n11101001", LINE, "several patterns"),
        ("0011 1101", RING, "parts of one"),
        ("0 00111100\n1 01011101", RING, "several patterns"),
        ("0 1 1 0\n1 0 1 0", LINE, "several configurations"),
        ("site\n0\n1\n1", LINE, "site 1 is repeated"),
    ],
)
def test_a_doubtful_pattern_names_the_fix(input_file, text, lattice, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.read_start(input_file(text), lattice)


@pytest.mark.parametrize("sites", ["00111100", "11110000", "0,0,1,1,1,1,0,0"])
def test_a_pattern_is_not_taken_for_the_option_sites(sdep_command, sites):
    status, _, err = sdep_command(f"evolve --ring 8 --times 1 --sites {sites}")
    assert (status, "--pattern" in err) == (2, True)


def test_the_command_says_what_start_it_read(sdep_command, input_file):
    status, out, err = sdep_command("evolve --ring 8 --times 1 --start", input_file("00111100"))
    assert (status, err.split(": ")[-1]) == (0, "N = 4 within the sites 2..5\n")
    assert out == sdep_command("evolve --ring 8 --times 1 --sites 2..5")[1]
