import pytest
from hypothesis import HealthCheck, settings

from sdep_exact import cli

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.register_profile(
    "explore", settings.get_profile("quick"), derandomize=False, max_examples=200
)
settings.load_profile("quick")


@pytest.fixture
def sdep_command(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process and an empty folder: (status, stdout, stderr)."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = cli.run([*line.split(), *map(str, more)])
        return status, *capsys.readouterr()

    return run
