import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates

from lib import plots
from lib.plots import style


def test_a_long_record_is_drawn_with_few_points_and_keeps_its_extremes_and_gaps():
    values = np.random.default_rng(1).uniform(1, 2, 500_001)
    values[[1234, -1]], values[200_000:210_000] = (9, 0), np.nan
    flow = pd.Series(values, pd.date_range("2001", periods=len(values), freq="15min"))
    (line,) = plots.hydrograph(flow).axes[0].lines
    drawn = pd.Series(line.get_ydata(), line.get_xdata())
    assert len(drawn) <= 2 * style.PIXELS
    assert drawn.index.is_monotonic_increasing
    assert (drawn.idxmax(), drawn.idxmin()) == (flow.idxmax(), flow.idxmin())
    gap = drawn[flow.index[200_000] : flow.index[209_999]]
    assert len(gap) > 0
    assert gap.isna().all()


def test_a_legend_of_many_long_names_stays_inside_the_figure(floods):
    models = pd.DataFrame({f"A model with a long name, {n}": floods() for n in range(6)})
    fig = plots.hydrograph(floods(), models)
    fig.png()
    box = fig.legends[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= fig.bbox.width


@pytest.mark.parametrize("days", [1, 5, 40, 200, 700, 1100, 2500, 20_000])
@pytest.mark.parametrize("look", [{}, style.COLUMN])
def test_each_date_on_an_axis_names_the_time_at_which_it_stands(days, look):
    flow = pd.Series(
        1.0, pd.date_range("2005-10-03", periods=50, freq=pd.Timedelta(days=days) / 50)
    )
    with mpl.rc_context(look):
        (fig := plots.hydrograph(flow)).png()
    ticks = fig.axes[0].get_xticklabels()
    assert len(ticks) >= 2
    for tick in ticks:
        text = " ".join(tick.get_text().split()) + " 2005" * (":" in tick.get_text())
        time = dates.num2date(tick.get_position()[0])
        assert pd.Timestamp(text, tz="UTC") == pd.Timestamp(time).round("s")


def test_a_pdf_keeps_sparse_layers_as_vectors_and_dense_ones_as_pixels():
    fig, ax = plots.canvas()
    few, many = (ax.scatter(*np.random.default_rng(1).random((2, n))) for n in (100, 50_000))
    assert fig.pdf().startswith(b"%PDF")
    assert (few.get_rasterized(), many.get_rasterized()) == (False, True)
