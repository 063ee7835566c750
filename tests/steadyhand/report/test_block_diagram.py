"""The diagram of a whole plant."""

from itertools import combinations
from xml.etree import ElementTree

from hypothesis import given
from hypothesis import strategies as st

from bridge.studies import load_study
from steadyhand.report.figures.drawing import drawings
from steadyhand.report.figures.layers import arrange
from tests.plants import feed, study_of


def drawn(process):
    (drawing,) = drawings(process, process.specifications)
    return ElementTree.fromstring(drawing.svg)


def test_every_unit_stream_recycle_and_held_variable_is_drawn():
    process = load_study("hda-rigorous").flowsheet
    svg = drawn(process)
    texts = [text.text for text in svg.iter("text")]
    assert {*process.streams, *process.ports} - set(texts) == {"preheater"}
    assert {"preheater, hot side", "column, 29 stages"} <= set(texts)
    assert texts[texts.index("mixed") + 1] == "mole_fraction.methane = 0.5729"
    assert len(svg.findall("text[@class='held']")) == len(process.specifications)
    assert len(svg.findall("path[@class='pipe recycle']")) == 2 * 3


def test_names_are_escaped_and_a_unit_may_feed_itself():
    drum = {"type": "flash", "feeds": ["<a>&", "back"], "products": {"vapor": "out", "liquid": "back"}}
    svg = drawn(study_of({"<a>&": feed(400, 1, methane=1)}, {"drum": drum}).flowsheet)
    assert {"<a>&", "back"} <= {text.text for text in svg.iter("text")}


@given(st.sets(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=20), st.randoms())
def test_boxes_never_overlap_and_edges_point_down(pairs, random):
    sizes = {str(number): (random.uniform(20, 200), random.uniform(16, 60)) for number in range(12)}
    edges = [(str(a), str(b)) for a, b in sorted(pairs) if a < b]
    centres = arrange(sizes, edges).centres
    assert all(centres[a][1] < centres[b][1] for a, b in edges)
    for a, b in combinations(sizes, 2):
        assert any(abs(centres[a][k] - centres[b][k]) > (sizes[a][k] + sizes[b][k]) / 2 for k in (0, 1))
