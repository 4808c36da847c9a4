"""What a fresh Jupyter kernel shows."""

import base64

import pytest
from jupyter_client.manager import start_new_kernel


@pytest.fixture(scope="module")
def cell(tmp_path_factory):
    """Runs code in the kernel, and returns its outputs as (type, content)."""
    folder = tmp_path_factory.mktemp("notebook")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):
            patch.setenv(name, str(folder))
        manager, client = start_new_kernel(cwd=folder, startup_timeout=120)

    def run(code):
        messages = []
        client.execute_interactive(code, output_hook=messages.append, timeout=120)
        outputs = [(message["msg_type"], message["content"]) for message in messages]
        return [output for output in outputs if output[0] not in ("status", "execute_input")]

    try:
        run("import sdep_exact as sdep; start = sdep.State(sdep.Ring(6), range(3))")
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_plot_is_shown_once_both_before_and_after_pyplot_is_used(cell):
    for _ in range(2):
        [(kind, content)] = cell("sdep.plot(sdep.evolve(start, [1, 2]))")
        assert kind == "execute_result"
        assert base64.b64decode(content["data"]["image/png"]).startswith(b"\x89PNG")
        cell("import matplotlib.pyplot as plt; plt.close(plt.figure())")


def test_progress_is_a_bar_that_goes_away_and_needs_no_widgets(cell):
    cell("import sys, sdep_exact.progress; sys.modules['ipywidgets'] = None")
    cell("sdep_exact.progress._PATIENCE_SECONDS = 0")
    outputs = cell("table = sdep.condition_density(0.1, [1, 2], progress=True)")
    assert [kind for kind, _ in outputs] == ["display_data", *["update_display_data"] * 3]
    texts = [content["data"]["text/plain"] for _, content in outputs]
    assert texts == ["condition 0%", "condition 50%", "condition 100%", ""]
