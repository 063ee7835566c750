import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowsheets.errors import StudyError
from flowsheets.measures.quantities import Kind
from flowsheets.naming.combinations import combine
from flowsheets.naming.grammar import find_holdable
from flowsheets.naming.variables import Amount, Role, Variable

STAGES = [Variable(f"col.T{n}", "col", Kind.TEMPERATURE, Role.TEMPERATURE, n) for n in range(1, 6)]
SHARE = Variable(
    "top.x.p-xylene", "col", Kind.FRACTION, Role.AMOUNT, denominator=Amount("distillate", "molar")
)
VARIABLES = {variable.name: variable for variable in (*STAGES, SHARE)}


@given(st.lists(st.floats(-1e9, 1e9).filter(lambda weight: abs(weight) > 1e-9), min_size=2, max_size=5))
def test_a_combination_is_found_again_by_its_name(weights):
    combination = combine(zip(STAGES, weights, strict=False))
    assert find_holdable(VARIABLES, combination.name, "col") == combination
    assert find_holdable(VARIABLES, combination.short_name, "col") == combination


@pytest.mark.parametrize(
    ("text", "weights", "kind"),
    [
        ("T1-T2", [1, -1], Kind.TEMPERATURE_DIFFERENCE),
        ("0.25 * T1+0.75*T2", [0.25, 0.75], Kind.TEMPERATURE),
        ("-T1 + 2e+1*T2 - T1", [-2, 20], Kind.NUMBER),
    ],
)
def test_it_is_read_as_people_type_it(text, weights, kind):
    found = find_holdable(VARIABLES, text, "col")
    assert (found.terms, found.kind) == (tuple(zip(STAGES, weights, strict=False)), kind)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("T1 * T2", "Write a combination"),
        ("T1 +", "Write a combination"),
        ("T1 - T1", "always zero"),
        ("T1 + T9", "T1 to T5"),
        ("T1 + top.x.p-xylene", "same denominator"),
    ],
)
def test_what_is_no_combination_is_refused(text, complaint):
    with pytest.raises(StudyError, match=complaint):
        find_holdable(VARIABLES, text, "col")
