"""The option that names the columns of a start or a profile."""

import io

import numpy as np
import pytest

import sdep_exact as sdep

LINE = sdep.Line()
TABLE = "t,y,side,cell,rho\n0,1,up,2,0.5\n1,0,down,4,0.5\n2,1,up,6,0.5\n"


@pytest.mark.parametrize("columns", ["cell,y", " CELL , Y", "4,2", "cell,2", (4, 2), ["cell", "y"]])
@pytest.mark.parametrize("delimiter", ",; \t")
@pytest.mark.parametrize("comment", ["", "# "])
def test_columns_are_chosen_by_header_or_number(input_file, columns, delimiter, comment):
    table = TABLE.replace("up", "7").replace("down", "8") if comment else TABLE
    file = input_file(comment + table.replace(",", delimiter))
    assert sdep.read_start(file, LINE, columns=columns).sites.tolist() == [2, 6]
    assert sdep.read_profile(file, LINE, columns=columns)([2, 3, 4]).tolist() == [0.5, 0.5, 0]


def test_numbers_need_no_header(input_file):
    np.save(array := io.BytesIO(), [[0, 1, 9, 2], [1, 0, 9, 4], [2, 1, 9, 6]])
    for content in (TABLE.split("\n", 1)[1], array.getvalue()):
        found = sdep.read_start(input_file(content), LINE, columns=np.array([4, 2]))
        assert found.sites.tolist() == [2, 6]


@pytest.mark.parametrize(
    ("text", "columns", "sites"),
    [
        (TABLE, "cell", [2, 4, 6]),
        (TABLE, 1, [0, 1, 2]),
        (TABLE, "y", [0, 2]),
        ("site,spin\n0,up\n1,down\n2,up", "site", [0, 1, 2]),
        ("x,n(a),n(b)\n5,1,0\n6,0,1", "x,n(b)", [6]),
        ("5,1", "1,2", [5]),
    ],
)
def test_the_choice_settles_a_doubt(input_file, text, columns, sites):
    assert sdep.read_start(input_file(text), LINE, columns=columns).sites.tolist() == sites


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("cell,z", "no column 'z'.*t, y, side, cell, rho"),
        ("x,z", "no column 'x'.*t, y, side, cell, rho"),
        ("0,1", "no column '0'.*from 1"),
        ("1,6", "no column '6'"),
        ("cell,4", "twice"),
        ("cell,side", "line 2: 'up' is not a number"),
        ("cell", "give 2 headers"),
        ("1,2,4", "give 2 headers"),
        ([], "give 2 headers"),
    ],
)
def test_a_wrong_choice_is_named(input_file, columns, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.read_profile(input_file(TABLE), LINE, columns=columns)


def test_the_command_names_the_columns_that_it_read(sdep_command, input_file):
    line, file = "evolve --line --times 0 --window 2..6", input_file(TABLE)
    status, out, err = sdep_command(line, "--start", file, "--columns", "4,2")
    assert (status, out) == sdep_command(line, "--sites", "2,6")[:2]
    assert ", columns cell, y: N = 2 " in err
    file = input_file("x,n,delta_rho\n0,0.5,0.1\n4,0.5,0.1")
    assert ", columns x, n: mass 2," in sdep_command(line, "--profile", file)[2]
    assert "give --start or --profile" in sdep_command(line, "--sites", 2, "--columns", "x")[2]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("site,0.0,1.0,2.0", "1,3"),
        ("site,0.0,1.0,2.0", "site,1.0"),
        ("cell,0.0,1.0,2.0", "cell,1.0"),
        ("site,0,1,3", "1,3"),
        ("site,0,1,3", "site,1"),
        ('"x","#hits","rho","z"', "x,rho"),
        ('"x","# of runs","rho","z"', "x,rho"),
        ("x,#hits,rho,z # a comment", "x,rho"),
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_the_other_columns_do_not_matter(input_file, header, columns, delimiter):
    text = f"{header}\n0,1,0.25,0\n4,1,0.75,0\n".replace(",", delimiter)
    assert sdep.read_profile(input_file(text), LINE, columns=columns).mass == 2


def test_a_table_of_times_needs_a_choice_only_if_it_has_several(input_file):
    assert sdep.read_profile(input_file("site,1.0\n0,0.25\n4,0.75"), LINE).mass == 2
    with pytest.raises(sdep.InputError, match=r"3 columns.*site, 0\.0, 1\.0.*--columns"):
        sdep.read_profile(input_file("site,0.0,1.0\n0,1,0.25\n4,1,0.75"), LINE)
