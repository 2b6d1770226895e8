"""Records of many trials, reduced to means with 95% intervals."""

from __future__ import annotations

import csv
import io
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Union

import numpy as np
from scipy.special import stdtrit

# Keys may be text; measures are numbers.
Value = Union[str, float]
Record = Mapping[str, Value]


@dataclass(frozen=True)
class Table:
    """A row for each cell: its keys, `trials`, and for each measure m: m, m_low and m_high."""

    keys: tuple[str, ...]
    measures: tuple[str, ...]
    rows: list[Record]

    def where(self, **wanted: Value) -> Table:
        rows = [row for row in self.rows if wanted.items() <= row.items()]
        return Table(self.keys, self.measures, rows)

    def column(self, name: str) -> np.ndarray:
        return np.array([row.get(name, np.nan) for row in self.rows], float)

    def distinct(self, key: str) -> list[Value]:
        return list(dict.fromkeys(row[key] for row in self.rows))

    def to_csv(self, measures: Sequence[str]) -> bytes:
        numbers = [measure + suffix for measure in measures for suffix in ("", "_low", "_high")]
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*self.keys, "trials", *numbers])
        for row in self.rows:
            values = [f"{row[name]:.6g}" if name in row else "" for name in numbers]
            writer.writerow([*(row[key] for key in self.keys), row["trials"], *values])
        return text.getvalue().encode()


def summarise(records: Iterable[Record], keys: tuple[str, ...], shares: Sequence[str]) -> Table:
    """`keys` name a record's cell. The intervals of `shares` stop at 0 and 1."""
    cells: dict[tuple[Value, ...], dict[str, array]] = defaultdict(dict)
    for record in records:
        cell = cells[tuple(record[key] for key in keys)]
        for name, value in record.items():
            if name not in keys:
                cell.setdefault(name, array("d")).append(float(value))

    rows: list[Record] = []
    for values_of_keys, cell in cells.items():
        row: dict[str, Value] = dict(zip(keys, values_of_keys), trials=max(map(len, cell.values())))
        for name, values in cell.items():
            row[name] = float(np.mean(values))
            if len(values) > 1:
                ends = _student_interval(np.asarray(values))
                ends = ends.clip(0, 1) if name in shares else ends
                row[f"{name}_low"], row[f"{name}_high"] = float(ends[0]), float(ends[1])
        rows.append(row)
    measures = dict.fromkeys(name for cell in cells.values() for name in cell)
    return Table(keys, tuple(measures), rows)


def _student_interval(values: np.ndarray) -> np.ndarray:
    half = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values))
    return values.mean() + np.array([-half, half])
