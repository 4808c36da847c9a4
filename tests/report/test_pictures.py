import io

import numpy as np
from PIL import Image

from sdep_exact.plotting.draw import draw
from sdep_exact.plotting.spec import Chart, Panel, Series, colour
from sdep_exact.report.folder import MARK
from sdep_exact.report.pages import picture


def test_a_figure_is_stored_small_with_its_colours_and_its_mark():
    x = np.linspace(0, 6, 200)
    series = [Series(x, np.sin(k * x), f"k = {k}", colour(k)) for k in range(6)]
    chart = Chart([Panel("x", "y", series)])
    full = io.BytesIO()
    draw(chart).savefig(full, format="png")
    stored = picture(chart)
    found, expected = (
        np.array(Image.open(f).convert("RGB"), int) for f in (io.BytesIO(stored), full)
    )
    assert np.abs(found - expected).max() < 26  # a tenth of the range
    assert len(stored) < full.getbuffer().nbytes / 2
    assert MARK.encode() in stored[:256]
