import csv
from html.parser import HTMLParser

import openpyxl
import pytest

import steadyhand
from steadyhand.report.blocks import Section, Table
from steadyhand.report.writers.files import write_report

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@SUM(A1)", "\t=1+1"]
MARKUP = "</script><marquee>&'\""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.headings, self.text = [], [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        if self.tags[-1:] == ["h2"] and text.strip():
            self.headings.append(text)
        self.text += text * (self.tags[-1:] != ["script"])


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_the_page_goes_from_the_answer_to_how_to_reproduce_it(unbroken, tmp_path, data, answer):
    page = Page(unbroken[0] / "report.html")
    assert [page.headings[0], *page.headings[-2:]] == ["Recommendation", "Assumptions", "How to reproduce it"]
    assert all(link.startswith("#") for link in page.links)
    (tmp_path / "study.yaml").write_text(page.text.rpartition("The study as it was run")[2])
    (tmp_path / "mixer.py").write_bytes((data / "mixer.py").read_bytes())
    again = steadyhand.run(tmp_path / "study.yaml", tmp_path / "again", workers=1)
    assert answer(again.to_json()) == answer(unbroken[1])


def test_the_workbook_has_the_same_tables_with_real_numbers(unbroken):
    book = openpyxl.load_workbook(unbroken[0] / "report.xlsx")
    files = list(unbroken[0].glob("*.csv"))
    assert len(files) > 5
    for path in files:
        for texts, cells in zip(read_csv(path), list(book[path.stem].values)[1:], strict=True):
            for text, cell in zip(texts, cells, strict=False):
                is_number = isinstance(cell, int | float)
                assert float(text) == pytest.approx(cell) if is_number else text.lstrip("'") == (cell or "")
    assert book["ranking"]["C3"].value == pytest.approx(unbroken[1]["best"]["objective"])


def test_a_users_names_stay_text(data, tmp_path):
    names = [*FORMULAS[:4], MARKUP]
    overrides = {
        "name": MARKUP,
        "description": MARKUP,
        "objectives": {name: {"steady": ["plant.y"]} for name in names},
        "scenarios": {name: {"load": "10 %"} for name in names},
        "retrofit": {"max_changes": 1, "samples": 2},
    }
    result = steadyhand.run(steadyhand.load(data / "mixer.yaml", overrides), tmp_path, workers=1)
    page = Page(result.report)
    assert "marquee" not in page.tags and MARKUP in page.text
    assert "\\u003cmarquee" not in result.report.read_text(encoding="utf-8")  # figures take markup too
    cells = [
        cell for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx") for row in sheet for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value} == {"s", "n"}
    assert set(names) <= {cell.value for cell in cells}
    texts = {text for path in tmp_path.glob("*.csv") for row in read_csv(path) for text in row}
    assert not texts & set(FORMULAS) and {f"'{name}" for name in FORMULAS[:4]} <= texts


def test_awkward_tables_still_make_a_workbook(tmp_path):
    rows = [[text] for text in [*FORMULAS, "#REF!", "bell\x07", float("inf"), "x" * 40_000]]
    tables = [Table(title, ["a"], rows) for title in ("a/b:c?" * 9, "A/b:c?" * 9, "summary", "")]
    write_report(tmp_path, "=title", "", [Section("One", tables)])
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert len({name.lower() for name in book.sheetnames}) == 5 and max(map(len, book.sheetnames)) <= 31
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value} == {"s"}
