"""What a study leaves."""

import html
import math
from collections.abc import Sequence
from typing import Any

from . import _core

FLAGS = {"heavy_tailed", "at_edge", "among_best"}


class Results:
    """The tables of a study. In a notebook it shows as the report."""

    def __init__(
        self, results: _core.Results, array_warnings: Sequence[str] = ()
    ) -> None:
        self._results = results
        # The study never sees the shapes and labels that these are about.
        self._array_warnings = list(array_warnings)

    @property
    def tables(self) -> list[str]:
        """The names of the tables."""
        return self._results.names

    @property
    def notes(self) -> list[str]:
        """Every remark as a sentence: the warnings, and then what was left out or undefined."""
        return self._array_warnings + self._results.notes

    @property
    def warnings(self) -> list[str]:
        """Why the scores may not mean what you think, as sentences."""
        return self._array_warnings + self._results.warnings

    @property
    def matched(self) -> list[str]:
        """For each forecast, how much of it was scored, and why the rest was not."""
        return self._results.matches

    @property
    def readings(self) -> list[str]:
        """What was read from each file or array."""
        return self._results.readings

    @property
    def summary(self) -> Any:
        """The mean of each score for each forecast, as a DataFrame."""
        return self.table("summary")

    @property
    def tests(self) -> Any:
        """The test of each pair of forecasts, as a DataFrame."""
        return self.table("tests")

    def columns(self, name: str) -> dict[str, Any]:
        """A table as an array or a list for each column, which needs no pandas."""
        columns = self._results.columns(name)
        # As text, "false" would count as true.
        for flag in columns.keys() & FLAGS:
            columns[flag] = [
                {"true": True, "false": False}.get(cell, math.nan)
                for cell in columns[flag]
            ]
        return columns

    def table(self, name: str) -> Any:
        """The table that the command writes as NAME.csv, as a DataFrame."""
        try:
            import pandas as pd
        except ImportError:
            raise ImportError(
                "tables need pandas; install it, or use `columns`"
            ) from None
        return pd.DataFrame(self.columns(name))

    def report(self) -> str:
        """The report, as one page of HTML."""
        return self._results.report()

    def __repr__(self) -> str:
        warnings = self.warnings
        lines = [self._results.text().rstrip()]
        lines += [f"warning: {warning}" for warning in warnings]
        lines += [f"note: {note}" for note in self.notes[len(warnings) :]]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        # In a frame, the page's styles and the notebook's leave each other alone.
        # Without a base, its links to its own sections would load the notebook.
        page = self.report().replace("<title>", '<base href="about:srcdoc"><title>', 1)
        style = "width: 100%; height: 48em; border: 0; background: white"
        return f'<iframe title="Report" sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'
