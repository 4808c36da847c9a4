import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sdep_exact as sdep
from sdep_exact import limits
from sdep_exact.model.profile import pieces_of

LINE = sdep.Line()
READERS = {
    "start": lambda path: sdep.read_start(path, LINE).sites.tolist(),
    "profile": lambda path: [part.tolist() for part in pieces_of(sdep.read_profile(path, LINE))],
    "matrix": lambda path: sdep.read_matrix(path).tolist(),
}
TABLES = {
    "start": pd.DataFrame({"site": [-2.0, 0, 100, 101], "occupied": [1.0, 0, 1, 1]}),
    "profile": pd.DataFrame({"x": [-1.5, 2, 2, 100], "density": [0, 0.25, 1, 0.5]}),
    "matrix": pd.DataFrame([[-1.5, 2, 0], [1, -2.25, 3], [0.5, 0.25, -3]], columns=list("abc")),
}


@pytest.fixture
def read(tmp_path):
    def read(kind, content):
        path = tmp_path / "input.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return READERS[kind](path)

    return read


def csv(table, **options):
    return table.to_csv(**{"index": False} | options)


WRITERS = {
    "no header": lambda t: csv(t, header=False),
    "index": lambda t: csv(t, index=True),
    "index, no header": lambda t: csv(t, index=True, header=False),
    "index, tabs": lambda t: csv(t, index=True, sep="\t"),
    "numbered columns": lambda t: pd.DataFrame(t.values).to_csv(),
    "numbered columns, tabs": lambda t: pd.DataFrame(t.values).to_csv(sep="\t"),
    "numbered columns, no index": lambda t: csv(pd.DataFrame(t.values)),
    "printed": lambda t: t.to_string(),
    "quoted": lambda t: csv(t, quoting=1),
    "semicolons": lambda t: csv(t, sep=";", decimal=","),
    "quoted decimal commas": lambda t: csv(t, decimal=","),
    "tabs and decimal commas": lambda t: csv(t, sep="\t", decimal=","),
    "savetxt": lambda t: "# " + csv(t, sep=" ", float_format="%.6e"),
    "padded": lambda t: csv(t).replace(",", " ,  "),
    "upper case": lambda t: csv(t).upper(),
    "title and blanks": lambda t: "Run 7, my start\n\n" + csv(t).replace("\n", "\n,\n\n"),
    "comments": lambda t: "# 1, 2\n" + csv(t).replace("\n", " # note\n"),
    "comment like a header": lambda t: "# density profile\n" + csv(t, sep=" ", header=False),
    "margins": lambda t: "".join(f",{line},,\n" for line in csv(t).splitlines()),
    "minus sign": lambda t: csv(t).replace("-", "\u2212"),
    "CR": lambda t: csv(t, lineterminator="\r"),
    "CRLF and mark": lambda t: csv(t, lineterminator="\r\n").encode("utf-8-sig"),
    "UTF-16": lambda t: csv(t, sep="\t").encode("utf-16"),
    "UTF-16 unmarked": lambda t: csv(t).encode("utf-16-be"),
    "Windows-1252": lambda t: ("Densité – début\nsep=;\n" + csv(t, sep=";")).encode("cp1252"),
    "fence": lambda t: f"```csv\n{csv(t)}```\n",
    "Markdown": lambda t: "".join(
        f"| {line.replace(',', ' | ')} |\n" + "|:--|---|\n" * (i == 0)
        for i, line in enumerate(csv(t).splitlines())
    ),
    "Python": lambda t: str(t.values.tolist()),
    "NumPy": lambda t: str(t.values),
    "Mathematica": lambda t: (
        "(* Wolfram *)\n"
        + str(t.values.tolist())
        .translate(str.maketrans("[]", "{}"))
        .replace("0.25", "2.5*^-1")
        .replace("1.5", "3/2")
    ),
    "Julia": lambda t: "[" + "; ".join(csv(t, sep=" ", header=False).splitlines()) + "]",
}


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("writer", WRITERS)
def test_every_writer_gives_the_clean_files_result(read, kind, writer):
    assert read(kind, WRITERS[writer](TABLES[kind])) == read(kind, csv(TABLES[kind]))


@pytest.mark.parametrize("kind", TABLES)
def test_npy(read, tmp_path, kind):
    np.save(tmp_path / "a.npy", TABLES[kind].values)
    assert READERS[kind](tmp_path / "a.npy") == read(kind, csv(TABLES[kind]))


@pytest.mark.parametrize(
    "text",
    [
        "-2\n100\n101\n",
        "-2, 100, 101",
        "－２\n100\n101",
        "# occupied sites\n-2\n100\n101",
        "# sites\n-2 1\n100 1\n101 1",
        "# occupied site\n1,-2\n1,100\n1,101",
        "particle,site\n0,-2\n1,100\n2,101",
        "sites\n-2 100 101",
        "{-2, 100, 101}",
        "sites = [-2, 100, 101]",
        "start <- c(-2,\n 100, 101)",
        "range: [0, 9]\nsite\n-2\n100\n101",
        "My start\n-2 100 101",
        "site,occupied\nsites,-\n-2,1\n100,1\n101,1",
        "site,occupied\n-,-\n-2,1\n100,1\n101,1",
        "x;n\nlattice units;1\n-2;1\n100;1\n101;1",
        "site occupied\n[a] [1]\n-2 1\n100 1\n101 1",
        "[-2,\n 100, 101]",
        "-2.000000e+00\n1.000000e+02\n1.010000e+02",
        "-2,000000e+00\n1,000000e+02\n1,010000e+02",
        "Site\n-2,0\n100,0\n101,0",
        ",0\n0,-2\n1,100\n2,101",
        '"","x"\n"1",-2\n"2",100\n"3",101',
        "1\t-2\n2\t100\n3\t101",
        "Occupied;Site\nTRUE;-2\nFALSE;5\nTRUE;100\nTRUE;101",
        ",occupied\n-2,1\n7,0\n100,1\n101,1",
        "site,occupied,note\n-2,1,left\n100,1,\n101,1,right edge",
        "Sites\nsite occupied\n-2 1\n100 1\n101 1",
        "note,site,occupied\n9,-2,1\n9,100,1\n9,101,1",
    ],
)
def test_spellings_of_one_start(read, text):
    assert read("start", text) == [-2, 100, 101]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("start", "5,1", "line 1: this could be"),
        ("start", "0,0\n1,1", "line 1: this could be"),
        ("start", "100,0\n101,0", "line 1: 100,0 could be"),
        ("start", "site;occupied\n999;1\n1.000;1", "line 3: 1.000 could be"),
        ("start", 'site\n999\n"1,000"', "line 3: 1,000 could be"),
        ("start", "site\n999\n1,000", "line 3 has 2 values"),
        ("start", "site\n1,000\n1,001", "line 2"),
        ("start", "1O0\n101\n102", "line 1: .* neither"),
        ("start", "#DIV/0!\n101\n102", "line 1: .* neither"),
        ("start", '""\n0\n1\n1', "line 1: .* neither"),
        ("start", '0\n""\n1\n1', "line 2: '' is not a number"),
        ("start", "NA\n0\n1\n1", "line 1: .* neither"),
        ("start", "about 100\n101\n102", "line 1: .* neither"),
        ("start", "3\n4\n\n3", "line 4: site 3 is repeated"),
        ("start", "3\n4.5", "line 2: site 4.5"),
        ("start", "site,occupied\n3,1\n4,2", "line 3: the occupation is 2"),
        ("start", "3\n#N/A\n5", "line 2: '#N/A'"),
        ("start", "[1, 2, ..., 9]", "not a number"),
        ("start", "{1, 2, 3", "brackets"),
        ("start", "", "no data"),
        ("start", b"PK\x03\x04abc", "CSV"),
        ("profile", "x,density\n0,0.5\n1,1.5", "line 3: the density is 1.5"),
        ("profile", "x,density\n0,0.5\n1,NaN", "line 3: the density is nan"),
        ("profile", "x,density\n0,0.5\n1,\n2,0", "line 3"),
        ("profile", "0,oops\n1,0.5\n2,0", "line 1: .* neither"),
        ("profile", "x,density\n0,oops\n1,0.5\n2,0", "line 2"),
        ("profile", "x,density\n,0.5\n1,0.5\n2,0", "line 2"),
        ("profile", "x,density\n,0\n1,0.5\n2,0", "line 2"),
        ("start", "site,occupied\n-,1\n3,1", "line 2"),
        ("start", "site,occupied\n1,-\n3,1", "line 2"),
        ("start", "occupied\n-\n0\n1", "line 2"),
        ("profile", "x,density\nx/L,%\n0,1\n3,1", "line 2"),
        ("start", "site\nabc\n3", "line 2"),
        ("profile", "Density profile\n0 0.1\n1 0.2", "above line 2 could be a title"),
        ("profile", "0;0,5\n1;0.5", "one decimal mark"),
        ("profile", "0,0,5\n1,0,25\n2,0,5", "line 1"),
        ("profile", "x,density\n0,0,1\n1,0,1\n2,1,0", "line 2"),
        ("profile", "0,1\n0.5,0.5\n1.5,0.25", "line 1: .* pandas"),
        ("matrix", "1,2,3\n4,5,6\n7,8", "line 3 has 2 values"),
    ],
)
def test_ambiguous_and_broken_files_name_the_cause_and_line(read, kind, text, cause):
    with pytest.raises(sdep.InputError, match=f"input.txt: .*{cause}"):
        read(kind, text)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "a.npy", np.array([Trap()]), allow_pickle=True)
    with pytest.raises(sdep.InputError, match="plain NumPy"):
        sdep.read_start(tmp_path / "a.npy", LINE)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    "content",
    [b"1\n" * (limits.FILE_LINES + 1), b" " * (limits.FILE_BYTES + 1)],
    ids=["lines", "bytes"],
)
def test_a_file_past_its_limit_is_refused(read, content):
    with pytest.raises(sdep.InputError, match="limit"):
        read("start", content)


_TOKENS = [
    *"0123456789",
    *",;\t \n\n\r.-e#\"'{}[]()/%",
    "site",
    "x",
    "density",
    "occupied",
    "nan",
    "1e999",
]
_NPY = b"\x93NUMPY\x01\x00"


@settings(max_examples=1500)
@given(
    st.sampled_from(list(READERS)),
    st.lists(st.sampled_from(_TOKENS), max_size=25).map("".join)
    | st.binary(max_size=30)
    | st.binary(max_size=30).map(_NPY.__add__),
)
def test_any_file_gives_a_result_or_our_error(read, kind, content):
    try:
        assert isinstance(read(kind, content), list)
    except sdep.InputError as error:
        assert "input.txt" in str(error)
