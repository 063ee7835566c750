"""Whole plants as people mistype them, and the search for recycles."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bridge.studies import load_study
from flowsheets.errors import StudyError
from flowsheets.processes.tearing import sequence

STUDY = """\
flowsheet:
  thermo: raoult
  reactions: {shift: {equation: butane -> isobutane}}
  feeds:
    fresh: {flows: {butane: 1 mol/s, isobutane: 0}, temperature: 400 K, pressure: 2 bar}
  units:
    mixer: {type: mixer, feeds: [fresh, back], products: mixed}
    reactor: {type: conversion_reactor, feeds: mixed, products: reacted, conversions: {shift: {butane: 0.2}}}
    split: {type: splitter, feeds: reacted, products: [out, back], fractions: {back: 0.5}}
    cooler: {type: cooler, feeds: out, products: cold, temperature: 350 K}
  free: [split.fractions.back]
  specs: {out.mole_fraction.isobutane: 0.4}
"""


@pytest.mark.parametrize(
    "old, new, line, message",
    [
        ("type: cooler", "type: coler", 10, "Did you mean 'cooler'"),
        ("temperature: 350 K", "temperature: 350 K, duty: 1 kW", 10, "exactly one of"),
        ("temperature: 350 K", "temprature: 350 K", 10, "Did you mean 'temperature'"),
        ("350 K", "350 K, pressure_drop: -1 bar", 10, "cannot be negative"),
        ("feeds: out,", "feeds: [out, fresh],", 10, "a cooler takes 1"),
        ("feeds: out,", "feeds: {a: out},", 10, "by name alone"),
        ("feeds: out,", "feeds: outt,", 10, "Did you mean 'out'"),
        ("feeds: out,", "feeds: mixed,", 10, "already feeds 'reactor'"),
        ("products: cold", "products: mixer", 10, "is taken"),
        ("type: cooler", "type: flash", 10, "vapor: STREAM, liquid: STREAM"),
        ("cooler: {", "plant: {", 10, "stands for the whole plant"),
        ("{back: 0.5}", "{back: 0.5, out: 0.5}", 9, "all but one"),
        ("{butane: 0.2}", "{isobutane: 0.2}", 8, "does not use up"),
        ("conversions: {shift: {butane: 0.2}}", "conversions: {shift: 0.2}", 8, "one reactant"),
        ("[fresh, back]", "[fresh, back, cold]", 7, "can leave the plant"),
        ("feeds: out,", "feeds: cold,", 10, "Nothing from a feed reaches"),
        (
            "isobutane: 0.4}",
            "isobutane: 0.4, back.molar_flow: 1 mol/s}",
            12,
            "1 degree of freedom.*free 1 more of",
        ),
        (
            "[split.fractions.back]",
            "[split.fractions.back, fresh.molar_flow]",
            12,
            "2 degrees of freedom.*Add 1",
        ),
        ("[split.fractions.back]", "[cooler.duty]", 11, "is a result.*cooler.temperature"),
        ("[split.fractions.back]", "[fresh.molar_flow, fresh.mass_flow]", 11, "free already"),
        ("[split.fractions.back]", "[cooler.temperature]", 12, "Nothing under 'free' lies upstream"),
        ("[split.fractions.back]", "[cooler.pressure_drop]", 11, "away from 0"),
        ("out.mole_fraction.isobutane: 0.4", "cooler.temperature: 340 K", 12, "Add it to 'free'"),
        ("  free:", "  measurements: {ratio: 2 / 3}\n  free:", 11, "depends on the plant"),
        (
            "  free:",
            "  guesses: {cold: {flows: {butane: 1 mol/s}, temperature: 1 K, pressure: 1 Pa}}\n  free:",
            11,
            "no guess",
        ),
    ],
)
def test_a_fault_is_explained_at_its_line(tmp_path, old, new, line, message):
    (path := tmp_path / "study.yaml").write_text(STUDY.replace(old, new))
    with pytest.raises(StudyError, match=message) as caught:
        load_study(path)
    assert caught.value.location.line == line


def test_a_temperature_change_below_zero_can_be_disturbed(tmp_path):
    text = STUDY.replace("products: reacted,", "products: reacted, temperature_change: -5 K,")
    (path := tmp_path / "study.yaml").write_text(
        text + "disturbances: {loss: {shift: reactor.temperature_change, by: 2 K}}"
    )
    assert [change.shift for scenario in load_study(path).scenarios for _, change in scenario.changes] == [
        -2,
        2,
    ]
    with pytest.raises(StudyError, match=r"cooler\.temperature would be -50 K"):
        load_study(path, ["disturbances.loss={shift: cooler.temperature, by: 400 K}"])


@given(st.lists(st.tuples(*[st.sampled_from("abcdefg")] * 2), max_size=14), st.randoms())
def test_the_tears_break_every_loop_in_any_order_of_writing(pairs, random):
    links = {f"s{number}": pair for number, pair in enumerate(pairs)}
    order, tears = found = sequence("abcdefg", links, "a", ())
    assert all(order.index(a) < order.index(b) for stream, (a, b) in links.items() if stream not in tears)
    shuffled = dict(random.sample(list(links.items()), len(links)))
    assert sequence(random.sample("abcdefg", 7), shuffled, "a", ()) == found


def test_one_tear_serves_nested_loops_unless_a_stream_has_a_guess():
    links = {"ab": ("a", "b"), "bc": ("b", "c"), "inner": ("b", "a"), "outer": ("c", "a")}
    assert sequence("abc", links, "a", ()).tears == ("ab",)
    assert set(sequence("abc", links, "a", ["inner", "outer"]).tears) == {"inner", "outer"}
