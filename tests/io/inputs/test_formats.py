import bz2
import gzip
import io
import lzma
import pickle
import tarfile
import zipfile

import h5py
import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

import sdep_exact as sdep
from sdep_exact import limits

LINE = sdep.Line()
SITES = b"site\n2\n3\n"
GENERATOR = np.array([[-1.5, 2, 0], [1.5, -2.25, 3], [0, 0.25, -3]])


def written(write, *arguments, **options):
    buffer = io.BytesIO()
    write(buffer, *arguments, **options)
    return buffer.getvalue()


def zipped(content, names=("start.csv",)):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return buffer.getvalue()


def write_tar(buffer):
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("start.csv"))


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize("pack", PACKERS)
def test_a_compressed_file_is_unpacked(input_file, pack):
    for content in (SITES, written(np.save, [2, 3])):
        assert sdep.read_start(input_file(pack(content)), LINE).sites.tolist() == [2, 3]
    with pytest.raises(sdep.InputError, match="damaged"):
        sdep.read_start(input_file(pack(SITES)[:-9]), LINE)


@pytest.mark.parametrize("pack", [*PACKERS, lambda content: zipped(content, ["a.npy"])])
def test_the_limit_of_size_holds_after_unpacking(input_file, monkeypatch, pack):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(sdep.InputError, match="unpacked, it exceeds the limit"):
        sdep.read_start(input_file(pack(SITES + b" " * 1000)), LINE)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (zipped(b"", ["[Content_Types].xml", "xl/workbook.xml"]), "xlsx"),
        (zipped(b"", ["mimetype", "content.xml"]), "ods"),
        (zipped(SITES, ["a.csv", "b.csv"]), "zip archive of 2 files"),
        (zipped(zipped(SITES)), "zip archive within"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "xls"),
        (b"PAR1\x15\x04", "Parquet"),
        (written(scipy_io.savemat, {"M": GENERATOR}), "MATLAB"),
        (written(lambda buffer: h5py.File(buffer, "w").close()), "HDF5"),
        (written(write_tar), "tar"),
        (pickle.dumps([2, 3]), "pickle"),
        (pickle.dumps([2, 3], protocol=0), "pickle"),
        (gzip.compress(pickle.dumps(GENERATOR)), "pickle"),
        (written(np.savez, a=GENERATOR, b=[1]), "arrays a, b"),
        (written(sparse.save_npz, sparse.csr_array(GENERATOR)), "sparse"),
        (repr(np.arange(2000)), "shortened"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_other_formats_are_refused_by_name(input_file, content, name):
    with pytest.raises(sdep.InputError, match=f"input: .*{name}"):
        sdep.read_start(input_file(content), LINE)


@pytest.mark.parametrize("write", [scipy_io.mmwrite, sparse.save_npz])
@pytest.mark.parametrize("layout", [sparse.coo_array, sparse.csc_matrix, sparse.dia_array])
def test_a_sparse_generator_stays_sparse(input_file, write, layout):
    for matrix in (GENERATOR, GENERATOR + GENERATOR.T):  # mmwrite stores half of a symmetric one
        found = sdep.read_matrix(input_file(written(write, layout(matrix))))
        assert sparse.issparse(found)
        assert found.toarray().tolist() == matrix.tolist()


def test_a_sparse_generator_is_conditioned_like_a_dense_one(sdep_command):
    np.savetxt("dense.txt", GENERATOR)
    scipy_io.mmwrite("rows.mtx", sparse.coo_array(GENERATOR.T))
    expected = sdep_command("condition --tilt 1 --generator dense.txt")
    assert expected[0] == 0
    assert sdep_command("condition --tilt 1 --generator rows.mtx --transpose") == expected


@pytest.mark.parametrize("write", [scipy_io.mmwrite, np.savez_compressed])
def test_a_dense_generator_stays_dense(input_file, write):
    assert sdep.read_matrix(input_file(written(write, GENERATOR))).tolist() == GENERATOR.tolist()


MARKET = "%%MatrixMarket matrix coordinate real general\n"
BAD_INDEX = {"format": "csr", "shape": (2, 2), "data": [1], "indices": [9], "indptr": [0, 1, 1]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MARKET + "2 2 3\n1 1 -1\n", "Matrix Market"),
        (MARKET + "2 2 1\n3 1 -1\n", "Matrix Market"),
        (MARKET + "2 2 1\n1 1 1,5\n", "line 3"),
        *(
            (MARKET + f"2 2 1\n1 1 {entry}\n", "line 3")
            for entry in ("2.0.5", "2e", "2e1e1", "2 5")
        ),
        (MARKET + "2 2 1\n1 1 1.5D-3\n", "line 3"),
        (MARKET + "2 2 1\n1 1 1e999\n", "finite|range"),
        (MARKET + "2 3 1\n1 1 1\n", "square"),
        (MARKET + f"2 2 {10**12}\n", "limit"),
        (MARKET + f"{10**12} {10**12} 1\n1 1 1\n", "limit"),
        (written(sparse.save_npz, sparse.csr_array(1j * GENERATOR)), "real"),
        (written(np.savez, **BAD_INDEX), "npz"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_broken_sparse_matrix_is_refused(input_file, content, cause):
    with pytest.raises(sdep.InputError, match=cause):
        sdep.read_matrix(input_file(content))


def test_a_sparse_entry_may_have_a_plus(input_file):
    found = sdep.read_matrix(input_file(MARKET + "2 2 2\n1 2 +1.0\n2 1 +2e+1\n"))
    assert found.toarray().tolist() == [[0, 1], [20, 0]]


def test_the_arrays_of_an_archive_are_named_columns(input_file):
    profile = sdep.read_profile(input_file(written(np.savez, rho=[0.5, 1], x=[0, 8])), LINE)
    assert profile.mass == 6


@pytest.mark.parametrize(
    "text",
    [
        repr(list(np.arange(2, 40))),
        repr(np.arange(2, 40)),
        repr(np.arange(2, 40, dtype=np.int8)),
        repr(np.nonzero(np.arange(40) > 1)),
        "\n".join(map(repr, np.arange(2.0, 40))),
    ],
)
def test_what_numpy_prints_is_read(input_file, text):
    assert sdep.read_start(input_file(text), LINE).sites.tolist() == list(range(2, 40))


def test_fortran_drops_the_e_of_a_long_exponent(input_file):
    found = sdep.read_matrix(input_file(" -0.100000-100  0.25D+01\n  0.100000-100 -0.250000+101\n"))
    assert found.tolist() == [[-1e-101, 2.5], [1e-101, -2.5e100]]


def test_a_tilde_is_the_home_folder(input_file, monkeypatch):
    monkeypatch.setenv("HOME", str(input_file(SITES).parent))
    assert sdep.read_start("~/input", LINE).particles == 2
    with pytest.raises(sdep.InputError, match="check the path"):
        sdep.read_start("~no-such-user/input", LINE)
