"""The results that a file stores with a column."""

import math
from collections import Counter
from dataclasses import dataclass

from flowsheets.dwsim_file.columns import connections, has_reboiler
from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import number, numbers, text
from flowsheets.dwsim_file.streams import stored_stream

_PRODUCTS = ("Distillate", "OverheadVapor", "Sidedraw", "BottomsLiquid")


@dataclass(frozen=True)
class StoredColumn:
    """DWSIM's last result, in SI, with both duties positive. Profiles have six digits."""

    temperatures: tuple[float, ...]
    condenser_duty: float
    reboiler_duty: float
    x: dict[str, tuple[float, ...]]  # by compound; these three are empty if any is incomplete
    y: dict[str, tuple[float, ...]]
    k_values: dict[str, tuple[float, ...]]
    streams: dict[str, dict[str, float]]  # mol/s of each compound in each product

    @property
    def products(self) -> dict[str, float]:
        """mol/s of each compound in all the products together."""
        total: Counter[str] = Counter()
        for flows in self.streams.values():
            total.update(flows)
        return dict(total)


def stored_column(file: DwsimFile, unit: FileObject) -> StoredColumn | None:
    """None if the file holds no finished result for it."""
    element, temperatures = unit.element, profile(unit, "Tf")
    stages = len(element.findall("Stages/Stage"))
    if not unit.is_calculated or len(temperatures) != stages or not all(t > 0 for t in temperatures):
        return None
    names = [text(compound, "Name") for compound in file.root.iterfind("Compounds/Compound")]
    tables = [
        [numbers(row.text, key) for row in element.iterfind(f"Results/{key}/data")]
        for key in ("xf", "yf", "Kf")
    ]
    is_whole = all(
        len(rows) == stages and all(len(row) == len(names) and math.isfinite(sum(row)) for row in rows)
        for rows in tables
    )
    x, y, k_values = (
        dict(zip(names, zip(*rows, strict=True), strict=True)) if is_whole else {} for rows in tables
    )
    streams = {
        stream.tag: stored_stream(file, stream).flows for stream, _ in connections(file, unit, *_PRODUCTS)
    }
    return StoredColumn(
        tuple(temperatures),
        1000 * abs(number(element, "CondenserDuty", 0.0)) * (unit.kind != "AbsorptionColumn"),
        1000 * abs(number(element, "ReboilerDuty", 0.0)) * has_reboiler(unit),
        x,
        y,
        k_values,
        {tag: flows for tag, flows in streams.items() if math.isfinite(sum(flows.values()))},
    )


def profile(unit: FileObject, key: str) -> list[float]:
    return numbers(unit.element.findtext(f"Results/{key}"), key)
