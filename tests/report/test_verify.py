import json
import re
import subprocess
from urllib.parse import unquote

import pytest
from support import DATA, ROOT, SDEP

import sdep_exact as sdep
from sdep_exact.claims import CLAIMS, PAPER
from sdep_exact.claims.statements import STATEMENTS
from sdep_exact.report.links import anchor
from sdep_exact.sampling import views
from symbolic import equations


def assert_links_resolve(folder):
    page = (folder / "report.html").read_text()
    names = re.findall(r' id="([^"]+)"', page)
    assert len(names) == len(set(names))
    assert not re.search(r"<script|<link|src=|url\(|@import", page)
    for target in re.findall(r'href="(?!data:|https://arxiv.org/abs/)([^"]+)', page):
        assert target[1:] in names if target[0] == "#" else (folder / unquote(target)).is_file()
    figures = set()
    for markdown in folder.glob("*.md"):
        text = markdown.read_text()
        figures |= {folder / name for name in re.findall(r'[("](figures/.*?)[)"]', text)}
        for name, heading in re.findall(r"\]\((\w+\.md)#(.*?)\)", text):
            headings = re.findall(r"^#+ (.*)", (folder / name).read_text(), re.MULTILINE)
            assert [anchor(each) for each in headings].count(heading) == 1, heading
    assert figures == set((folder / "figures").iterdir())


def test_every_claim_holds_and_the_report_is_self_contained(tmp_path):
    done = subprocess.run(
        [*SDEP, "verify", "--seed", "1"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "sdep-report"
    results = json.loads((folder / "results.json").read_text())
    claims = results["claims"]
    assert [claim["id"] for claim in claims] == [claim.id for claim in CLAIMS]
    assert all(c["measured"] <= c["tolerance"] and c["control"]["rejected"] for c in claims)
    assert all((c["verdict"] == "supported") == bool(c["resolution"]) for c in claims)
    assert sum(sum(part.values()) for part in results["parts"].values()) == len(CLAIMS)
    assert_links_resolve(folder)

    # Each check that a statement cites exists, and each check of the paper decides a statement.
    checks = {f"{claim['id']}/{check['name']}" for claim in claims for check in claim["checks"]}
    cited = {name for each in STATEMENTS.values() for name in each.checks if "/" in name}
    assert cited <= checks
    assert all(check["decides"] for c in claims if c["part"] == PAPER for check in c["checks"])

    verdicts = {row["number"]: row["verdict"] for row in results["equations"]}
    assert [n for n, verdict in verdicts.items() if verdict == "erratum"] == [10, 40, 72, 79, 81]
    assert (verdicts[27], verdicts[45], verdicts[61]) == ("supported", "verified", "definition")
    readme = " ".join((ROOT / "README.md").read_text().split())
    for verdict in ("verified", "supported"):
        assert f"{list(verdicts.values()).count(verdict)} are {verdict}" in readme


@pytest.mark.parametrize("name", ["report-1.json", "report-1-equations.json"])
def test_results_json_keeps_the_fields_of_format_1(sdep_command, tmp_path, name):
    assert sdep_command("verify --equation 72")[0] == 0
    now = json.loads((tmp_path / "sdep-report" / "results.json").read_text())
    stored = json.loads((DATA / "stored" / name).read_text())

    def fields(results):
        (claim,) = results["claims"]
        parts = [results, claim, claim["checks"][0], claim["erratum"], results["coverage"][0]]
        parts += results.get("equations", [])[:1]
        return {
            (i, key, type(value)) for i, part in enumerate(parts) for key, value in part.items()
        }

    assert fields(stored) <= fields(now)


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
    assert re.findall(r'class="row failed" id="(.*?)"', page) == ["equation-53"]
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


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_partial_run_keeps_a_fuller_report(sdep_command, tmp_path):
    folder = tmp_path / "sdep-report"
    assert sdep_command("verify --equation 11,53,60 --serial")[0] == 0
    assert_links_resolve(folder)
    before = contents(folder)
    printed = json.loads(before[folder / "results.json"])["claims"][-1]["command"]
    assert sdep_command(printed.removeprefix("sdep"))[0] == 0
    status, _, log = sdep_command("verify --equation 53 --force")
    assert (status, "sdep-report/equation-53/report.html" in log) == (0, True)
    with pytest.warns(UserWarning, match="holds a fuller report"):
        assert sdep.verify(folder, section="3.4")["subfolder"] == "section-3.4"
    assert contents(folder).items() >= before.items()
    assert len(list(folder.glob("*/report.html"))) == 3


def test_a_standard_run_keeps_a_full_report_of_the_same_claims(sdep_command, tmp_path):
    for flags in ("--full", "", "--full"):
        assert sdep_command(f"verify --equation 53 {flags}")[0] == 0
        assert json.loads((tmp_path / "sdep-report" / "results.json").read_text())["full"]
    assert len(list(tmp_path.rglob("report.html"))) == 2
