"""A name in the header beats a guess from the numbers."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sdep_exact as sdep

DENSITIES = [0.1, 0.3, 0.6, 0.9]


def with_errors(header, delimiter=","):
    rows = [
        f"{x},{rho},{error}"
        for x, (rho, error) in enumerate(zip(DENSITIES, [0.01, 0.02] * 2, strict=True))
    ]
    return "\n".join([header, *rows]).replace(",", delimiter)


@pytest.mark.parametrize("delimiter", ",; \t")
@pytest.mark.parametrize(
    "header",
    [
        "x,rho_mean,rho_err",
        "# x,rho_mean,rho_err",
        "site,mean,std",
        "x,density_kmc,weight",
        "i,rho,drho",
        "cell,mean,stderr",
        "x,n,dn",
        "# x,n,dn",
        "x,n,delta_rho",
        "x,mean,rho_min",
        "x,mean,rho(err)",
        "x,rho_run2,rho_err",
    ],
)
def test_errors_beside_a_profile_are_passed_over(input_file, header, delimiter):
    profile = sdep.read_profile(input_file(with_errors(header, delimiter)), sdep.Ring(4))
    assert profile(range(4)).tolist() == pytest.approx(DENSITIES)


def test_the_named_columns_may_come_in_any_order(input_file):
    table = pd.DataFrame({"rho_err": 0.01, "time": 2.0, "rho_mean": DENSITIES, "x": range(4)})
    for text in (table.to_csv(), table.to_string()):
        profile = sdep.read_profile(input_file(text), sdep.Ring(4))
        assert profile(range(4)).tolist() == pytest.approx(DENSITIES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_errors(""), "could be x or the row's number"),
        (with_errors("a,b,c"), "could be x or the row's number"),
        (with_errors("x,a,b"), "x, a, b.*name two of them"),
        (with_errors("x,rho_kmc,rho_exact"), "two columns could be the density"),
        (with_errors("x,current,current_err"), "it holds 'current'"),
        ("x,rho_err\n0,0.1\n5,0.2", "it holds 'rho_err'"),
        ("time,density\n0,0.1\n5,0.2", "2 values of time"),
        ("t,rho\n0,0.1\n5,0.2", "2 values of t"),
        ("# t rho\n0 0.1\n5 0.2", "2 values of t"),
        ("t,y\n0,0.1\n5,0.2", "2 values of t"),
        ("tau,rho\n0,0.1\n5,0.2", "may not be positions"),
        (with_errors("x,y,rho_tilde"), "3 columns"),
        *(
            (f"x,{name}\n0,0.1\n5,0.2", "may not be occupations or densities")
            for name in (
                *("rho_tilde", "ρ̃", "rho/2", "rho^2", "log(rho)", "energy density", "n_hat"),
                *("1-rho", "rho-0.5", "2*rho", "Hrho", "logrho", "rhotilde", "velocity"),
            )
        ),
        ("x,rhoerr\n0,0.1\n5,0.2", "it holds 'rhoerr'"),
        ("x,rho_max\n0,0.1\n5,0.2", "it holds 'rho_max'"),
        ("x_err,y\n0,0.1\n5,0.2", "may not be positions"),
        (with_errors("x,mean,rho_spread"), "3 columns"),
        (with_errors("x,rho2,rho3"), "3 columns"),
        ("x_min,x_max,rho\n0,5,0.1\n5,10,0.2", "3 columns"),
        ("x_min,x_max,rho\n0,1,0.1\n1,2,0.2", "3 columns"),
    ],
)
def test_a_profile_is_not_guessed_among_other_columns(input_file, text, cause):
    with pytest.raises(sdep.InputError, match=f"{cause}.*--columns"):
        sdep.read_profile(input_file(text), sdep.Line())


@pytest.mark.parametrize(
    "text",
    [
        "site,note\n2,left\n3,right",
        "site,side\n2,left edge\n3,right edge",
        "name;site;origin\nA;2;by hand\nB;3;drawn",
        "site\tremark\n2\tleft edge\n3\t",
        "site note\n2 left edge\n3 right",
        'site,note\n2,"left, edge"\n3',
        "site,note\n2,\n3,7",
        "site,sigma\n1,0\n2,1\n3,1",
        "x/L,site,occupied\n0.2,2,1\n0.3,3,1",
        "n,site\n1,2\n0,1\n1,3",
        "n,site\n1,2\n2,3",
        "note,site\n,2\n,3",
        "site,id\n2,0\n3,1",
        "site,species\n2,0\n3,0",
        "sample,site\n0,2\n0,3",
        "time,particle,position\n1.5,0,2\n1.5,1,3",
        "site,n,note\n1,0,gap\n2,1,left\n3,1,right",
    ],
)
def test_labels_beside_sites_are_passed_over(input_file, text):
    assert sdep.read_start(input_file(text), sdep.Line()).sites.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("site,state\n2,full\n3,empty", "could mark occupied"),
        ("site,spin\n0,up\n1,down\n2,up", "could mark occupied.*site, spin.*--columns"),
        ("site,kind\n0,A\n1,B\n2,A", "could mark occupied"),
        ("n,site\n0,5\n1,7", "occupation or the row's number"),
        ("site,occupied\n2,\n3,", "line 2"),
        ("site,occupied\n(2),1\n3,1", "line"),
        ("holes = [2, 3]", "does not count particles"),
        ("site,filled\n2,T\n3,F", "could mark occupied"),
        ("site,filled\n2,x\n3,", "could mark occupied"),
        ("site,n\n2,1\n3,oops", "line 3"),
        ("site,note\n2,left\nthree,right", "line 3"),
        ("site,note\ntwo,left\n3,right", "line 2"),
        ("time,site,current\n1,2,0\n1,3,1", "it holds 'current'"),
        ("site,velocity\n2,0\n3,0\n7,0", "it holds 'velocity'.*--columns"),
        ("site,velocity\n2,1\n3,0\n7,0", "it holds 'velocity'.*--columns"),
        ("site,v\n2,0\n3,0\n7,0", "column v is all 0.*--columns"),
        ("2 0\n3 0\n7 0", "column 2 is all 0.*--columns"),
        ("sample\n0\n0\n0", "repeated"),
        ("sample,site\n0,2\n1,3", "2 values of sample"),
    ],
)
def test_a_column_that_may_matter_is_not_passed_over(input_file, text, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.read_start(input_file(text), sdep.Line())


def test_the_names_of_a_matrix_drop_no_column(input_file):
    found = sdep.read_matrix(input_file("x,k,z\n0,1,1\n1,0,1\n1,1,0"))
    assert found.tolist() == [[0, 1, 1], [1, 0, 1], [1, 1, 0]]


@pytest.mark.parametrize("header", ["from,to,rate", "row,col,value"])
def test_three_jumps_are_not_a_matrix(input_file, header):
    with pytest.raises(sdep.InputError, match="mmwrite"):
        sdep.read_matrix(input_file(header + "\n0,1,1\n1,2,1\n2,0,1"))


@pytest.mark.parametrize("text", ["a,b\n0,1\n1,0\n1,1", "a,b,c\n0,1,\n1,0,\n1,1,"])
def test_a_row_under_names_is_not_a_second_header(input_file, text):
    with pytest.raises(sdep.InputError, match="3 rows and 2 columns"):
        sdep.read_matrix(input_file(text))


def test_labelled_rows_and_columns_must_have_one_order(input_file):
    assert sdep.read_matrix(input_file(",a,b\na,0,1\nb,0,0")).tolist() == [[0, 1], [0, 0]]
    with pytest.raises(sdep.InputError, match="different orders"):
        sdep.read_matrix(input_file(",b,a\na,1,0\nb,0,0"))


@pytest.mark.parametrize("name", ["hole", "empty", "vacancy", "hole_density", "Sz"])
@pytest.mark.parametrize("read", [sdep.read_start, sdep.read_profile])
def test_holes_and_spins_do_not_pass_for_particles(input_file, read, name):
    with pytest.raises(sdep.InputError, match="does not count particles"):
        read(input_file(f"site,{name}\n0,1\n1,0\n2,0\n"), sdep.Ring(3))


def test_the_holes_beside_the_particles_are_passed_over(input_file):
    table = input_file("x,hole_density,density\n0,0.9,0.1\n1,0.7,0.3\n")
    assert sdep.read_profile(table, sdep.Ring(2))([0, 1]).tolist() == pytest.approx([0.1, 0.3])


@pytest.mark.parametrize("name", ["xi", "ξ", "x/N", "x_tilde", "x (x/L)", "theta"])
def test_a_scaled_position_asks_for_its_scale(input_file, name):
    file = input_file(f"{name},rho\n0,1\n5,1")
    with pytest.raises(sdep.InputError, match="--scale"):
        sdep.read_profile(file, sdep.Line())
    assert sdep.read_profile(file, sdep.Line(), scale=2).mass == 10


@pytest.mark.parametrize("name", ["mean density", "rhoAvg", r"$\rho$", "⟨ρ⟩", "rho_t=5", "rho(x)"])
def test_a_density_is_known_by_its_whole_name(input_file, name):
    assert sdep.read_profile(input_file(f"{name},y,x\n1,0,0\n1,0,5"), sdep.Line()).mass == 5


def test_n_before_the_sites_is_their_occupation(input_file):
    assert sdep.read_start(input_file("n,site\n1,0\n0,1"), sdep.Line()).sites.tolist() == [0]


@pytest.mark.parametrize(
    "text",
    [
        "state,a,b\na,-1,2\nb,1,-2",
        '"state","a","b"\n"a","-1","2"\n"b","1","-2"',
        '"","a","b"\n"a","-1","2"\n"b","1","-2"',
        "STATE;A;B;\na;-1;2;\nb;1;-2;",
        '"a" "b"\n"a" -1 2\n"b" 1 -2',
        "state,a,b,note\na,-1,2,slow\nb,1,-2,fast",
        "a,b,notes\n-1,2,slow\n1,-2,fast",
        "M = [[-1, 2], [1, -2]]",
    ],
)
def test_a_matrix_may_name_its_states(input_file, text):
    assert sdep.read_matrix(input_file(text)).tolist() == [[-1, 2], [1, -2]]


@pytest.mark.parametrize("text", ["site,occupied\n1,0\n2,0", "site,filled\n0,0\n1,0\n2,0"])
def test_an_empty_lattice_is_read_if_the_file_surely_means_it(input_file, text):
    assert sdep.read_start(input_file(text), sdep.OpenSegment(3)).particles == 0


@pytest.mark.parametrize(
    ("text", "sites"), [("site,particle\n5,1\n7,0", [5]), ("   site  filled\n0     8       1", [8])]
)
def test_a_short_table_of_occupations_is_no_list_of_sites(input_file, text, sites):
    assert sdep.read_start(input_file(text), sdep.Line()).sites.tolist() == sites


@given(
    position=st.sampled_from(["x", "site", "cell", "x_min", "r", "Var1"]),
    prefix=st.sampled_from(["", "input ", "my_", "Gaussian "]),
    stem=st.sampled_from(["rho", "density", "ρ", "y"]),
    suffix=st.from_regex(r"|[0-9]{1,3}|_[NLB]=-?[0-9]{1,3}|_run[0-9]", fullmatch=True),
    index=st.booleans(),
)
def test_with_two_columns_their_order_decides(input_file, position, prefix, stem, suffix, index):
    table = pd.DataFrame({position: [0, 3, 6, 9], prefix + stem + suffix: DENSITIES})
    profile = sdep.read_profile(input_file(table.to_csv(index=index)), sdep.Line())
    assert profile([3, 6]).tolist() == pytest.approx(DENSITIES[1:3])


def test_notes_may_stand_beside_columns_of_any_name(input_file):
    text = "x_min,y,note\n0,0.25,left edge\n4,0.75,right"
    assert sdep.read_profile(input_file(text), sdep.Line()).mass == 2
