"""A result's CSV file, after pandas or a spreadsheet has saved it again."""

import pandas as pd
import pytest
import xarray as xr
from samples import FILLING, result

import sdep_exact as sdep


def csv(table, **options):
    return table.to_csv(**{"index": False} | options)


WRITERS = {
    "pandas": csv,
    "index": lambda table: csv(table, index=True),
    "semicolons": lambda table: csv(table, sep=";", decimal=","),
    "tabs": lambda table: csv(table, sep="\t"),
    "CR": lambda table: csv(table, lineterminator="\r"),
    "capitals": lambda table: csv(table.rename(columns=lambda name: f" {name.upper()} ")),
    "reversed": lambda table: csv(table.iloc[:, ::-1]),
    "notes": lambda table: csv(table.assign(Notes="checked")),
    "margins": lambda table: csv(table).replace("\n", ",\n") + ",,\n",
}


@pytest.fixture(scope="module", params=["reservoirs", "configurations", "open stationary"])
def written(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("csv") / "written.csv"
    if request.param == "reservoirs":  # it has a NaN
        sdep.save(sdep.evolve(FILLING, [0.5, 1], "master", observables="density,current"), path)
    else:
        sdep.save(result(request.param), path)
    return path


@pytest.mark.parametrize("writer", WRITERS)
def test_it_loads_as_before(written, tmp_path, writer):
    table = pd.read_csv(written)
    (tmp_path / "again.csv").write_bytes(WRITERS[writer](table).encode())
    xr.testing.assert_allclose(sdep.load(tmp_path / "again.csv"), sdep.load(written), rtol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "time,site,density\n1,0,0.5\n1,,0.5\n",
        'time,site,density\n0.5,999,0.5\n0.5,"1,000",0.5\n',
        "time\tsite\tdensity\n1\t999\t0.5\n1\t1,000\t0.5\n",
        "site,time,density\n0,1,0.5\n0,2,0.5\n1,1,0.5\n1,2,0.5\n",
    ],
)
def test_a_lost_label_or_another_order_of_rows_is_refused(tmp_path, text):
    (tmp_path / "damaged.csv").write_text(text)
    with pytest.raises(sdep.InputError, match="damaged or"):
        sdep.load(tmp_path / "damaged.csv")
