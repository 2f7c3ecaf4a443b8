"""A study beside a published table, with the gaps in Monte Carlo standard errors."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from discretecopula.core.arrays import Array
from discretecopula.core.errors import InputError, check_choice
from discretecopula.core.results import text_table
from discretecopula.studies.simulation import Study, simulate


def read_published(source: Path | str) -> pd.DataFrame:
    """Read a CSV file, or CSV text. The columns without a space in their name become the index."""
    text = source.read_text(encoding="utf-8") if isinstance(source, Path) else source.strip()
    names = text.splitlines()[0].split(",")
    frame = pd.read_csv(StringIO(text), dtype={name: str for name in names if " " in name})
    return frame.set_index([name for name in names if " " not in name]).fillna("?")


def settings_of(published: pd.DataFrame) -> list[dict[Any, Any]]:
    """The settings of a published table's rows, for `simulate`."""
    return published.index.to_frame().to_dict("records")


STATISTICS = ("mean", "bias", "MSE", "variance", "sd", "%", "min", "max")
LIMIT = 3.0


def _statistic(name: str, values: Array) -> tuple[float, float]:
    """A statistic of the replicates, and the standard deviation that one of them contributes."""
    check_choice(name, STATISTICS, "statistic")
    if name in ("min", "max"):
        return float(values.min() if name == "min" else values.max()), np.nan
    squares = (values - values.mean()) ** 2
    if name == "sd":
        return float(values.std()), float(squares.std() / (2 * values.std()))
    terms = {"MSE": values**2, "variance": squares, "%": 100 * values}.get(name, values)
    return float(terms.mean()), float(terms.std())


def _judge(name: str, values: Array, printed: str, runs: int) -> tuple[str, float]:
    """Our figure, with the digits of the printed one, and the gap between the two."""
    ours, spread = _statistic(name, values)
    if printed == "?":
        return f"{ours:.{1 if name == '%' else 2}f}", np.nan
    theirs, (_, digits, exponent) = float(printed), Decimal(printed).as_tuple()
    shown = f"{ours:.{len(digits) - 1}e}" if "e" in printed else f"{ours:.{-int(exponent)}f}"
    if name == "%":
        pooled = (ours * len(values) + theirs * runs) / (len(values) + runs)
        spread = np.sqrt(pooled * (100 - pooled))
    excess = max(abs(ours - theirs) - 10.0 ** int(exponent) / 2, 0)
    error = spread * np.sqrt(1 / len(values) + 1 / runs)
    return shown, float(np.sign(ours - theirs) * excess / max(error, 1e-300))


@dataclass(frozen=True, repr=False, eq=False)
class Agreement:
    """A study beside a published table.

    Attributes
    ----------
    text, gaps
        For each figure, `ours (published)`, and the signed gap. NaN is a figure that is not judged.
    failed
        For each row, the replicates in which a quantity failed. Its figures leave them out.
    """

    text: pd.DataFrame
    gaps: pd.DataFrame
    failed: "pd.Series[int]"

    @property
    def stars(self) -> int:
        """The number of figures that differ by more than Monte Carlo error."""
        return int((self.gaps.abs() > LIMIT).to_numpy().sum())

    def summary(self) -> str:
        """One line on the gaps and the failures."""
        gaps = self.gaps.abs().to_numpy()
        return (
            f"Beyond {LIMIT:g} standard errors: {self.stars} of {np.isfinite(gaps).sum()} figures. "
            f"Largest gap: {np.nanmax(gaps):.1f}. Failed replicates: {self.failed.sum()}."
        )

    def __repr__(self) -> str:
        frame = self.text.assign(failed=self.failed) if self.failed.any() else self.text
        frame = frame.reset_index()
        rows = [list(frame), *frame.astype(str).to_numpy().tolist()]
        return f"{text_table(rows, left=self.text.index.nlevels)}\n{self.summary()}"


def beside(study: Study, published: pd.DataFrame, *, runs: int) -> Agreement:
    """Compare a study with a table that was published from `runs` replicates.

    The table may leave out settings, as long as each of its rows matches one setting of the study.
    """
    cells, failed = [], []
    for wanted, row in zip(settings_of(published), published.to_numpy(), strict=True):
        pairs = zip(study.settings, study.values, strict=True)
        found = [values for setting, values in pairs if wanted.items() <= setting.items()]
        if len(found) != 1:
            raise InputError(f"{len(found)} settings of the study match {wanted}, not one.")
        finite = []
        for column, printed in zip(published.columns, row, strict=True):
            name, quantity = column.split(" ", 1)
            finite.append(np.isfinite(found[0][quantity]))
            used = found[0][quantity][finite[-1]]
            shown, gap = _judge(name, used, printed, runs) if used.size else ("nan", np.nan)
            cells.append((f"{shown} ({printed}){'*' if abs(gap) > LIMIT else ' '}", gap))
        failed.append(np.count_nonzero(~np.all(finite, axis=0)))
    text, gaps = (
        pd.DataFrame(np.reshape(part, published.shape), published.index, published.columns)
        for part in zip(*cells, strict=True)
    )
    return Agreement(text, gaps, pd.Series(failed, published.index))


def second_look(
    replicate: Callable[..., Any], published: pd.DataFrame, first: Agreement, *, runs: int, rng: int
) -> Agreement | None:
    """Rerun the rows of `published` that have a star in `first`, or return `None` if none has."""
    rows = published[(first.gaps[published.columns].abs() > LIMIT).any(axis=1)]
    if rows.empty:
        return None
    study = simulate(replicate, settings_of(rows), n_replicates=10 * runs, batch_size=runs, rng=rng)
    return beside(study, rows, runs=runs)
