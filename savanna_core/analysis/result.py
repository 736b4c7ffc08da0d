"""What every result can do: give a table, draw itself, and show itself in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from importlib import import_module
from typing import TYPE_CHECKING, Any

from savanna_core.lazy import pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _drawing() -> Any:
    """An import against the order of the layers. It is by name, so that no plotting library loads before this."""
    return import_module("savanna_core.figures.plotting")


class Result(ABC):
    @abstractmethod
    def to_frame(self) -> pd.DataFrame: ...

    def plot(
        self,
        ax: Any = None,
        *,
        panel: int | None = None,
        title: str | None = None,
        width: float | str | None = None,
        letters: bool = False,
        legend: bool = True,
        **options: Any,
    ) -> Figure:
        """Draw it as the dashboard does.

        Args:
            ax: matplotlib axes to draw on, or a list with one for each panel. By default, a new figure is made.
            panel: Draw only this panel, counted from 0.
            title: In place of the model's name and changed values; "" for none.
            width: Of a new figure, in mm, or "one" or "two" columns.
            letters: Whether to letter the panels.
            legend: Whether to draw one.
            **options: Some results have their own, such as `colour="trees_highest"` for a map.

        Returns:
            The matplotlib figure.
        """
        figure: Figure = _drawing().plot(self, ax, panel, title, width, letters, legend, options)
        return figure

    def plotly(self, *, panel: int | None = None, **options: Any) -> Any:
        """The same as an interactive `plotly.graph_objects.Figure`."""
        return _drawing().plotly(self, panel, options)

    def _summary(self) -> list[str]:
        """The sentences that a notebook shows above the table."""
        return []

    def _repr_html_(self) -> str:
        return str(_drawing().notebook_html(self))
