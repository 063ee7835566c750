"""Damaged input gives a result or a `StudyError`, quickly, and never anything else.

For a longer search, set STEADYHAND_FUZZ to the number of inputs for each reader.
"""

import contextlib
import io
import os
import random
import re
import time
import zipfile
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from bridge.embedded.mixture import mixture_of
from bridge.studies import restore_study
from flowsheets.dwsim_file.document import open_file
from flowsheets.dwsim_file.plant import FileColumns
from flowsheets.errors import StudyError
from flowsheets.naming.parser import Parser

ROUNDS = int(os.environ.get("STEADYHAND_FUZZ", "40"))
# Seconds for one input. The usual run is not timed: its first unknown compound loads the whole databank.
LONGEST = 10 if "STEADYHAND_FUZZ" in os.environ else float("inf")
DWXML = (Path(__file__).parents[1] / "dwsim_file" / "two-columns.dwxml").read_text(encoding="utf-8")
STUDY = """\
flowsheet:
  thermo: nrtl
  components: [ethanol, {name: water, molar_mass: 18 g/mol, unifac_groups: {H2O: 1},
    vapor_pressure: {equation: 101, coefficients: [73.649, -7258.2, -7.3037, 4.1653e-6, 2]}}]
  kij: [[ethanol, water, 0.1]]
  properties: {vapor: srk, poynting: yes, nrtl: [{pair: [ethanol, water], b12: -29, b21: 625}]}
  feeds:
    beer: {flows: feed.csv, pressure: &p 1.5 bar, temperature: 80 degC, groups: {all: [ethanol]}}
  units:
    still:
      type: column
      stages: 6
      pressure: {top: 1.1 bar, bottom: *p}
      efficiency: {default: 0.8, 3: 50 %}
      feeds: {beer: 4}
      products: {distillate: spirit, bottoms: slop, side: {stream: oil, stage: 3}}
      specs: {reflux_ratio: 2.5, T2: 80 degC, side: 1 kg/h}
definitions: {cost: 2 * still.reboiler_duty}
disturbances: {light: {scale: [beer.ethanol], by: 5 %}, warmth: {shift: beer.temperature, by: 5 K}}
scenarios: cases.csv
control: {still: {installed: [T2, reflux, side], candidates: [T2..T4, reflux, side]}}
design: {still.stages: [5, 9], still.pressure.top: [1 bar, 1.2 bar]}
objectives: {q: {steady: [spirit.molar_mass], weight: 10}, c: {minimize: cost}}
limits: [max(still.temperatures) <= 120 degC]
search: {seed: 1}
"""
FILES = {
    "feed.csv": 'Title\nname;cas;kg/h;group\nethanol;64-17-5;"1.200,5";a\nwater;;9000;b\nTotal;;1\n',
    "cases.csv": "name,light (%),warmth,likelihood\n,,K,\ncold,-2.5,-9,3\nwarm,10,,1\n",
}
LIMIT = "1 kW <= max(still.temperatures - 5 K) * ln(2 + cost) / (spirit.mole_fraction.ethanol^2) <= 1,5 MW"
PIECES = [
    *"[]{}():,;.-+*/^%&!|>'\"#=<\\\t\n\0 ",
    *(
        "",
        "0",
        "-1",
        "1e308",
        "1e-320",
        "1e999",
        "9" * 400,
        "NaN",
        "Infinity",
        "null",
        "true",
        "1,234",
        "²",
        "٣",
        "é",
    ),
    *(
        "{a: b}",
        "[[1]]",
        "[]",
        "{}",
        "<<: ",
        "*p",
        "? ",
        "!!binary ",
        "**",
        "min(",
        "degC",
        "barg",
        "wt%",
        "file",
        "kg/",
    ),
]


def damaged(text, chance):
    words = re.findall(r"[\w.]+|\W", text)
    for _ in range(chance.choice([1, 1, 2, 4])):
        at = chance.randrange(len(words))
        new = chance.choice(chance.choice([PIECES, PIECES, words]))
        words[at : at + chance.choice([0, 1, 1, 1, 5])] = [new]
    return "".join(words)


def read(study=STUDY, **files):
    contents = {name: text.encode() for name, text in FILES.items()}
    return restore_study(study, contents | {f"{name}.csv": data for name, data in files.items()}, "study")


def a_study(chance):
    read(damaged(STUDY, chance))


def a_value_of_a_study(chance):
    value = chance.choice(list(re.finditer(r"(?<=: )[^\[{,}\n]+|\[[^\[\]]*\]|\{[^{}]*\}", STUDY)))
    read(
        STUDY[: value.start()]
        + chance.choice(PIECES)
        + chance.choice(["", "", " bar", " K"])
        + STUDY[value.end() :]
    )


def a_table(chance):
    name = chance.choice(list(FILES))
    read(
        **{
            name[:-4]: damaged(FILES[name], chance).encode(
                chance.choice(["utf-8", "utf-16", "cp1252"]), "ignore"
            )
        }
    )


def undated(saved):
    """The workbook with no time in it, so that a seed always damages the same bytes."""
    copy = io.BytesIO()
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            data = re.sub(rb"\d{4}-\d\d-\d\dT[\d:.]+", b"2020-01-01T00:00:00", old.read(name))
            new.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return copy.getvalue()


def a_workbook(chance):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["component", "kg/h"], ["ethanol", 1.5], ["water", 9]):
        book.active.append([chance.choice([cell] * 9 + [None, True, 1e300, "=A1", "é"]) for cell in row])
    book.save(saved)
    data = bytearray(undated(saved))
    for _ in range(chance.randrange(3)):
        data[chance.randrange(len(data))] = chance.randrange(256)
    read(feed=bytes(data))


@cache
def parser():
    study = read()
    return Parser(study.variables, study.definitions)


def an_expression(chance):
    for limit in parser().limits(damaged(LIMIT, chance)):
        with np.errstate(all="ignore"):
            limit.worst(lambda variable: np.ones(6) if variable.name.endswith("temperatures") else 0.5)


def a_dwsim_file(chance):
    package = chance.choice(["PengRobinson", "NRTL", "UNIQUAC", "UNIFAC", "MODFAC", "Raoult"])
    root = ElementTree.fromstring(DWXML.replace("PengRobinsonProp", f"{package}Prop"))
    elements = list(root.iter())
    for element in chance.sample(elements, chance.choice([1, 3, 10])):
        new = chance.choice([chance.choice(PIECES).strip("\0"), chance.choice(elements).text])
        if element.attrib:
            element.set(chance.choice(list(element.attrib)), new or "")
        elif len(element):
            at = chance.randrange(len(element))
            element[at : at + 1] = [element[at]] * chance.choice([0, 2])
        else:
            element.text = new
    plant = FileColumns(open_file(ElementTree.tostring(root), "plant.dwxml")).study_plant()
    assert np.isfinite(mixture_of(plant).gas_enthalpy).all()
    assert np.isfinite([value for _, value in plant.specifications]).all()


@pytest.mark.parametrize(
    "reader", [a_study, a_value_of_a_study, a_table, a_workbook, an_expression, a_dwsim_file]
)
def test_damaged_input_is_read_or_refused(reader):
    read()
    faults = {}
    for seed in range(ROUNDS):
        started = time.process_time()
        try:
            with contextlib.suppress(StudyError):
                reader(random.Random(seed))
            assert time.process_time() - started < LONGEST, "too slow"
        except Exception as error:  # noqa: BLE001 - any other is the finding
            faults.setdefault(repr(error)[:100], seed)
    assert faults == {}
