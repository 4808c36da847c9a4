import json
import re
import subprocess

from support import SDEP

from sdep_exact.claims import CLAIMS
from sdep_exact.sampling import views
from symbolic import equations


def test_every_claim_holds_and_the_report_is_self_contained(tmp_path):
    done = subprocess.run(
        [*SDEP, "verify", "--seed", "1"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "sdep-report"
    results = json.loads((folder / "results.json").read_text())
    assert [claim["id"] for claim in results["claims"]] == [claim.id for claim in CLAIMS]
    assert all(
        c["measured"] <= c["tolerance"] and c["control"]["rejected"] for c in results["claims"]
    )
    assert results["summary"]["erratum"] == 5
    assert all((c["verdict"] == "supported") == bool(c["resolution"]) for c in results["claims"])
    assert sum(sum(part.values()) for part in results["parts"].values()) == len(CLAIMS)
    page = (folder / "report.html").read_text()
    targets = re.findall(r'(?:src|href)="([^"]{1,60})', page)
    assert all(t.startswith("data:") or f'id="{t[1:]}"' in page for t in targets)
    figures = re.findall(r"\((figures/.*?)\)", (folder / "README.md").read_text())
    assert {folder / name for name in figures} == set((folder / "figures").iterdir())


def test_broken_rates_make_verify_exit_1(sdep_command, monkeypatch, tmp_path):
    kernel = views.rates_of_rows

    def broken(rows, size, table, rates, *scratch):
        kernel(rows, size, table, rates, *scratch)
        rates[:, :, 0] *= 1.0002

    monkeypatch.setattr(views, "rates_of_rows", broken)
    assert sdep_command("verify --only doob.rates")[0] == 1
    (claim,) = json.loads((tmp_path / "sdep-report" / "results.json").read_text())["claims"]
    assert (claim["verdict"], claim["error"]) == ("failed", None)


def test_a_claim_that_raises_fails_alone_and_its_text_stays_text(
    sdep_command, monkeypatch, tmp_path
):
    def explode(*_):
        raise RuntimeError("<script>alert(1)</script>")

    monkeypatch.setattr(equations, "low_density_current", explode)
    status, _, log = sdep_command("verify --only symbolic")
    assert (status, log.count("failed    ")) == (1, 1)
    page = (tmp_path / "sdep-report" / "report.html").read_text()
    assert "<script>" not in page
    assert "1 of 8 claims failed: symbolic.dyson-limit." in page
    assert "\\<script\\>" in (tmp_path / "sdep-report" / "README.md").read_text()


def test_only_an_earlier_report_is_replaced(sdep_command, tmp_path):
    assert sdep_command("verify --only doob.line-limit --out r")[0] == 0
    mine = [tmp_path / "r" / name for name in ("notes.txt", "figures/xx.gap.png")]
    for path in mine:
        path.write_text("mine")
    assert sdep_command("verify --only symbolic.dyson --out r")[0] == 0
    assert not (tmp_path / "r" / "figures" / "doob.line-limit.png").exists()
    mine.append(tmp_path / "r" / "README.md")
    mine[-1].write_text("mine")
    status, _, message = sdep_command("verify --out r")
    assert (status, "README.md exists" in message) == (2, True)
    assert [path.read_text() for path in mine] == ["mine"] * 3
