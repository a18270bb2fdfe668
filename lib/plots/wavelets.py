"""The time–timescale plane, on which every wavelet figure is drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.image import AxesImage

from lib import wavelet
from lib.inputs import check_series
from lib.plots import style
from lib.plots.style import Figure
from lib.series import DAY, HOUR, time_step


@dataclass(frozen=True)
class Plane:
    """Axes with time across and timescale down. Heights are log₂ of the timescale in hours."""

    ax: Axes
    times: np.ndarray
    hours: np.ndarray

    def __post_init__(self) -> None:
        daily = self.times[1] - self.times[0] >= DAY
        unit, name = (24, "days") if daily else (1, "h")
        low, high = np.log2(self.hours[[0, -1]] / unit)
        ticks = 2.0 ** np.arange(np.ceil(low), high, 1 + (high - low) // 8)
        self.ax.set_yticks(np.log2(ticks * unit), [f"{tick:g}" for tick in ticks])
        self.ax.set(ylabel=f"Timescale ({name})", ylim=np.log2(self.hours[[-1, 0]]))

    @property
    def _thin(self) -> slice:
        return slice(None, None, max(1, len(self.times) // style.PIXELS))

    def paint(self, values: np.ndarray, **options: Any) -> AxesImage:
        """Colour each point by its value. NaN stays blank."""
        left, right = dates.date2num(self.times[[0, -1]])
        half = (right - left) / (len(self.times) - 1) / 2
        top, bottom = np.log2(self.hours[[0, -1]])
        return self.ax.imshow(
            values[:, self._thin],
            extent=(left - half, right + half, bottom, top),
            aspect="auto",
            interpolation="nearest",
            **options,
        )

    def paint_power(self, power: np.ndarray, norm: Any = None) -> AxesImage:
        """Colour by power, over the six orders of magnitude below the highest."""
        top = np.nanmax(power, initial=1e-30)
        norm = norm or LogNorm(top / 1e6, top)
        return self.paint(np.maximum(power, 1e-36), norm=norm, cmap="viridis")

    def veil(self, hidden: np.ndarray) -> None:
        """Fade the points that are not to be trusted."""
        self.paint(np.where(hidden, 0.0, np.nan), cmap="gray_r", vmin=0, vmax=1, alpha=0.6)

    def outline(self, mask: np.ndarray, dashed: bool = False) -> None:
        """Draw round the True regions."""
        if mask[:, self._thin].any():
            x, y = dates.date2num(self.times[self._thin]), np.log2(self.hours)
            line = "--" if dashed else "-"
            self.ax.contour(
                x, y, mask[:, self._thin], [0.5], colors="black", linestyles=line, linewidths=0.7
            )

    def colour_bar(self, image: AxesImage, label: str, **options: Any) -> None:
        """A key at the right."""
        bar = self.ax.figure.colorbar(
            image, ax=self.ax, label=label, pad=0.01, aspect=14, **options
        )
        bar.minorticks_off()


def scalogram(
    series: pd.Series,
    scales: np.ndarray,
    label: str = "Signal",
    mother: wavelet.Wavelet = wavelet.MORLET,
    *,
    significance: bool = False,
) -> Figure:
    """A gapless series over its wavelet power per scale, with the cone of influence veiled."""
    series = check_series(series, "The series")
    x, periods = series.to_numpy(), mother.period * scales
    power = np.abs(wavelet.transform(x, scales, mother)) ** 2
    clear = wavelet.outside_cone(len(x), scales, mother)

    fig, (top, bottom) = style.canvas(2, height=4.2, sharex=True, height_ratios=[1, 2])
    top.plot(style.times(series), x, color="black", linewidth=0.9)
    top.set_ylabel(label)
    plane = Plane(bottom, style.times(series), periods * (time_step(series) / HOUR))
    plane.colour_bar(plane.paint_power(power / scales[:, None]), "Power, |W|² ÷ scale")
    plane.veil(~clear)
    if significance:
        level = wavelet.POWER_LEVEL * wavelet.red_noise(x, periods)
        plane.outline(clear & (power >= level[:, None]))
    return fig


def dial(ax: Axes, arrows: dict[str, complex]) -> None:
    """Coefficients, by their colours, as arrows in a circle of radius 1."""
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
    ax.plot(circle.real, circle.imag, color="0.6", linewidth=0.8)
    for colour, tip in arrows.items():
        look = {"color": colour, "width": 1.5, "headwidth": 7, "headlength": 8}
        ax.annotate("", (tip.real, tip.imag), (0, 0), arrowprops=look)
    ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    ax.set_axis_off()
