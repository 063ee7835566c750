"""Published parameters of the activity models, as `thermo` and `chemicals` ship them."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from flowsheets.remembering import remembered


@remembered
def binary_table(model: str) -> dict[str, list[float]]:
    """ChemSep's b_12 (K) and alpha for `nrtl` or `uniquac`, by 'CAS1 CAS2'."""
    from thermo.interaction_parameters import IPDB

    table = IPDB.tables[f"ChemSep {model.upper()}"]
    return {pair: [row["bij"], row.get("alphaij", 0.0)] for pair, row in table.items()}


@remembered
def uniquac_sizes() -> dict[str, list[float]]:
    """ChemSep's r and q by CAS number: those with which its binary parameters were fitted."""
    import chemicals

    sizes = {}
    for path in sorted((Path(chemicals.__file__).parent / "Misc").glob("ChemSep*.xml")):
        for compound in ElementTree.parse(path).getroot():
            values = {item.tag: item.get("value", "") for item in compound}
            if {"CAS", "UniquacR", "UniquacQ"} <= values.keys():
                sizes[values["CAS"]] = [float(values["UniquacR"]), float(values["UniquacQ"])]
    return sizes


@remembered
def group_table(model: str) -> dict[str, Any]:
    """The tables of `unifac` or `unifac-dortmund`.

    subgroups:    by number, [name, main group's number, main group's name, R, Q]
    interactions: by 'm n' of two main groups, [a, b, c] in psi_mn = exp(-(a + b T + c T^2) / T)
    """
    from thermo import unifac

    unifac.load_unifac_ip()
    is_original = model == "unifac"
    subgroups, interactions = (
        (unifac.UFSG, unifac.UFIP) if is_original else (unifac.DOUFSG, unifac.DOUFIP2016)
    )
    return {
        "subgroups": {
            str(number): [group.group, group.main_group_id, group.main_group, group.R, group.Q]
            for number, group in subgroups.items()
        },
        "interactions": {
            f"{first} {second}": [value, 0.0, 0.0] if is_original else list(value)
            for first, row in interactions.items()
            for second, value in row.items()
        },
    }


@remembered
def assigned_groups(model: str, cas: str) -> list[list[int]]:
    """The Dortmund Data Bank's [subgroup, count] for a compound; none if it has no assignment."""
    from chemicals.identifiers import check_CAS
    from thermo.unifac import UNIFAC_group_assignment_DDBST

    if not check_CAS(cas):
        return []
    groups = UNIFAC_group_assignment_DDBST(cas, "UNIFAC" if model == "unifac" else "MODIFIED_UNIFAC")
    return [[int(number), int(count)] for number, count in groups.items()]
