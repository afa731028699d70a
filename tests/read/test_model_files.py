"""Metabolic models. Most have one metabolite A, so that the fluxes obey IN = O1 + O2."""

import bz2
import gzip
import io
import json
import logging
import warnings
from pathlib import Path

import cobra
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import john_ellipsoid as je
from john_ellipsoid._read import Request, read

DATA = Path(cobra.__file__).parent / "data"
SIGNS = {"IN": 1, "O1": -1, "O2": -1}
BOUNDS = 'fbc:lowerFluxBound="low" fbc:upperFluxBound="high"'


def sbml(low=0, bounds=BOUNDS, boundary=(), more="", fbc=2):
    """The species in `boundary` are boundary species, of which IN takes up any named X."""

    def references(side, name):
        return (
            f'<listOf{side}><speciesReference species="{name}" stoichiometry="1" constant="true"/>'
            f"</listOf{side}>"
        )

    species = "".join(
        f'<species id="{name}" compartment="c" hasOnlySubstanceUnits="false" constant="false" '
        f'boundaryCondition="{str(name != "A").lower()}"/>\n'
        for name in ["A", *boundary]
    )
    source = references("Reactants", "X") if "X" in boundary else ""
    reactions = "".join(
        f'<reaction id="{name}" reversible="false" fast="false" {bounds}>'
        + (source + references("Products", "A") if sign > 0 else references("Reactants", "A"))
        + "</reaction>\n"
        for name, sign in SIGNS.items()
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"
 xmlns:fbc="http://www.sbml.org/sbml/level3/version1/fbc/version{fbc}" fbc:required="false">
<model id="m"><listOfCompartments><compartment id="c" constant="true"/></listOfCompartments>
<listOfSpecies>{species}</listOfSpecies>
<listOfParameters><parameter id="low" value="{low}" constant="true"/>
<parameter id="high" value="9000" constant="true"/></listOfParameters>
<listOfReactions>{reactions}</listOfReactions>{more}
</model></sbml>"""


def as_json(**changes):
    """The changes are to the reaction O2, and ... removes a key."""
    reactions = [
        {"id": name, "metabolites": {"A": sign}, "lower_bound": 0, "upper_bound": 9000}
        for name, sign in SIGNS.items()
    ]
    reactions[2] = {k: v for k, v in (reactions[2] | changes).items() if v is not ...}
    return json.dumps({"metabolites": [{"id": "A"}], "reactions": reactions}, indent=1)


def cells(*words):
    return np.array(words, dtype=object)


def as_mat(names=("model",), **changes):
    fields = {
        "S": scipy.sparse.csc_array([[1.0, -1, -1]]),
        "rxns": cells(*SIGNS),
        "mets": cells("A"),
        "lb": np.zeros(3),
        "ub": np.full(3, 9000.0),
    }
    struct = {k: v for k, v in (fields | changes).items() if v is not ...}
    scipy.io.savemat(file := io.BytesIO(), dict.fromkeys(names, struct), oned_as="column")
    return file.getvalue()


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def short(value):
    return value[:30] if isinstance(value, str) else ""


@pytest.fixture
def rounded(cli, tmp_path):
    def run(content):
        (tmp_path / "m").write_bytes(as_bytes(content))
        return cli("round", "m", "--json")

    return run


YAML = "!!omap\n- metabolites: [{id: A}]\n- reactions: " + json.dumps(
    json.loads(as_json())["reactions"]
)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
@pytest.mark.parametrize(
    "content",
    [
        sbml(),
        "<!-- " + "a licence " * 900 + "-->\n" + sbml(),
        as_json(),
        "// by a script\n# and more\n" + as_json(name="http://a # b"),
        "/* " + "a licence\n" * 900 + "*/" + as_json().replace("9000", "9000 // mmol"),
        YAML,
        "id: m\nmetabolites:\n- id: A\n" + YAML.splitlines()[-1][2:],
        "%YAML 1.2\n# a comment\n---\n" + YAML,
        as_mat(),
    ],
    ids=short,
)
def test_each_format_is_read_compressed_or_not(content, pack, rounded):
    outcome = rounded(pack(as_bytes(content)))
    assert (outcome.json["shift"], outcome.err) == (pytest.approx([6000, 3000, 3000]), "")


@pytest.mark.parametrize(
    "name", ["textbook.xml.gz", "iJO1366.xml.gz", "mini.json", "mini.yml", "mini.mat"]
)
def test_an_ordinary_model_gives_no_warning(name, caplog):
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = read(str(DATA / name), Request(name)).model
    assert (caught, caplog.records, "PFK" in model.reactions) == ([], [], True)
    assert logging.getLogger("cobra").propagate


INITIAL = """<listOfInitialAssignments><initialAssignment symbol="high">
<math xmlns="http://www.w3.org/1998/Math/MathML"><cn>5</cn></math>
</initialAssignment></listOfInitialAssignments>"""
CONSTRAINT = """<fbc:listOfUserDefinedConstraints>
<fbc:userDefinedConstraint fbc:lowerBound="low" fbc:upperBound="high"/>
</fbc:listOfUserDefinedConstraints>"""
LEVEL_2 = """<sbml xmlns="http://www.sbml.org/sbml/level2" level="2" version="1"><model id="m">
<listOfSpecies><species id="A" compartment="c"/></listOfSpecies><listOfReactions><reaction id="IN">
<listOfProducts><speciesReference species="A"><stoichiometryMath>
<math xmlns="http://www.w3.org/1998/Math/MathML"><cn>5</cn></math>
</stoichiometryMath></speciesReference></listOfProducts>
<kineticLaw><listOfParameters><parameter id="LOWER_BOUND" value="0"/></listOfParameters>
</kineticLaw></reaction></listOfReactions></model></sbml>"""
COMPOSED = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" xmlns:fbc'


@pytest.mark.parametrize(
    ("content", "messages"),
    [
        (sbml(boundary="X"), ["from -1000 to 1000, for each boundary species: 'X'"]),
        (sbml(boundary=[f"B{k}" for k in range(300)]), ["'B4' and 295 more"]),
        (
            sbml(bounds=""),
            [
                "lower bound is taken as -1000, in 'IN', 'O1', 'O2'",
                "upper bound is taken as 1000",
                "ignores reversible=\"false\" in 'IN'",
            ],
        ),
        (sbml(boundary="X").replace('"O2"', '"EX_X"'), ["adds an exchange", "another: 'EX_X'"]),
        (sbml(more=INITIAL), ["ignores the formula for a bound or a stoichiometry in 'IN'"]),
        (LEVEL_2, ["upper bound is taken as 1000, in 'IN'", "ignores the formula"]),
        (sbml(more=CONSTRAINT, fbc=3), ["ignores the file's userDefinedConstraint"]),
        (sbml().replace("xmlns:fbc", f'comp:required="true" {COMPOSED}'), ["package 'comp'"]),
        (as_json(upper_bound=...), ["upper bound is taken as 1000, in 'O2'"]),
        (as_mat(["b", "a"]), ["only the first model is read, of 'a', 'b'"]),
        (as_mat(A=np.eye(5)), ["the field 'A'"]),
    ],
    ids=short,
)
def test_whatever_changes_the_polytope_is_a_warning(content, messages, tmp_path):
    (tmp_path / "m").write_bytes(as_bytes(content))
    with pytest.warns(je.InputWarning) as caught:
        read(str(tmp_path / "m"), Request("m"))
    for warning, message in zip(caught, messages, strict=True):
        assert message in str(warning.message)


def test_a_file_that_is_named_as_a_model_is_refused_as_one(cli, tmp_path):
    (tmp_path / "m.json").write_text(f"[{as_json()}]")
    assert "it does not start as a cobra model does" in cli("round", "m.json").err


def test_the_command_shows_cobras_warning(rounded):
    assert "warning: m: cobra adds an exchange reaction" in rounded(sbml(boundary="X")).err


def test_a_lower_bound_may_exceed_cobras_default_upper_bound(rounded):
    outcome = rounded(sbml(low=1500, boundary="B"))
    assert outcome.json["shift"] == pytest.approx([0, 7000, 3500, 3500])
    assert "from -1000 to 1000" in outcome.err
    with pytest.warns(je.InputWarning):
        assert read("m", Request("m")).model.reactions.EX_B.bounds == (-1000, 1000)
    assert rounded(as_json(lower_bound=3000)).json["shift"] == pytest.approx([7000, 2000, 5000])


EXTRA = {"evarlb": [0], "evarub": [9000]}


# Each polytope is a simplex, whose ellipsoid is centred at the mean of its vertices.
@pytest.mark.parametrize(
    ("fields", "centre"),
    [
        ({"b": [3000]}, [7000, 2000, 2000]),
        ({"b": [0], "dxdt": [3000]}, [7000, 2000, 2000]),
        ({"csense": "G"}, [6750, 2250, 2250]),
        ({"b": [1000], "csense": cells("G")}, [7000, 2000, 2000]),
        ({"S": [[-1, 1, 1]], "b": [-1000], "csense": "L"}, [7000, 2000, 2000]),
        ({"b": [[1000, np.inf]]}, [7000, 2000, 2000]),
        ({"b": [0, 0], "csense": "EE", "C": np.empty((0, 3)), "d": []}, [6000, 3000, 3000]),
        ({"C": [[0, 1, 1]], "d": [3000], "dsense": "L"}, [2000, 1000, 1000]),
        ({"C": [[0, 1, 1], [0, 1, 0]], "d": [6, 3], "dsense": ["L", "G"]}, [5, 4, 1]),
        ({"A": [[1, -1, -1], [0, 1, 1]], "b": [0, 3], "csense": "EL"}, [2, 1, 1]),
        ({"E": [[-1]], **EXTRA}, [6750, 2250, 2250, 2250]),
        ({"C": [[1, 0, 0]], "D": [[1]], "d": [3], "dsense": "E", **EXTRA}, [2, 1, 1, 1]),
    ],
)
def test_a_mat_files_constraints_are_honoured(fields, centre, rounded):
    outcome = rounded(as_mat(**fields))
    assert (outcome.json["shift"], outcome.err) == (pytest.approx(centre, 1e-5), "")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sbml(low=9001), "reaction 'IN' has unusable bounds: lower 9001, upper 9000"),
        (sbml(low="NaN"), "reaction 'IN' has unusable bounds"),
        (sbml().replace('id="high"', 'id="h"'), "reaction 'IN' has the bound 'high'"),
        (sbml().replace('id="A"', 'id="B"'), "reaction 'IN' uses the metabolite 'A'"),
        (sbml().replace('stoichiometry="1"', ""), "reaction 'IN' has no finite stoichiometry"),
        (sbml().replace('"O2"', '"O1"'), "more than one reaction has the id 'O1'"),
        (sbml().replace("</listOfSpecies>", ""), "as SBML: line 13"),
        ('<?xml version="1.0"?><svg/>', "XML is read only as SBML"),
        (as_json(lower_bound=9001), "reaction 'O2' has unusable bounds"),
        (as_json(lower_bound=None), "reaction 'O2' needs a number for lower_bound"),
        (as_json(metabolites={"B": 1}), "reaction 'O2' uses the metabolite 'B'"),
        (as_json(metabolites=["A"]), "reaction 'O2' must map its metabolites"),
        (as_json(id=...), "reaction 3 needs an id"),
        (as_json(id="O 2"), "reaction 3 has the id 'O 2'"),
        (as_json(id="O" * 242), "has over 241 bytes"),
        ("# a\n# b\n" + as_json().replace("[", "]"), "line 4"),
        (YAML.replace("9000", "-1"), "reaction 'IN' has unusable bounds"),
        (as_mat(lb=[0, 9001, 0]), "reaction 'O1' has unusable bounds"),
        (as_mat(S=[[1, np.nan, 1]]), "reaction 'O1' has no finite stoichiometry"),
        (as_mat(ub=...), "needs the field 'ub'"),
        (as_mat(ub="high"), "the field 'ub' must hold real numbers"),
        (as_mat(S=[[1, -1]]), "the field 'rxns' has 3 entries, but needs 2"),
        (as_mat(S=...), "it has no cobra model"),
        (as_mat(b=[1, 2, 3]), "the field 'b' has 3 entries, but needs 1"),
        (as_mat(b=[np.nan]), "b or d puts the row 'A' between nan and nan"),
        (as_mat(csense="<"), "the field 'csense' has '<'"),
        (as_mat(C=[[1, 0, 0]], d=[1]), "needs the field 'dsense'"),
        (as_mat(C=[[1, 0]], d=[1], dsense="L"), "the field 'C' is 1 by 2, but must be 1 by 3"),
        (as_mat(E=[[1]]), "needs the field 'evarlb'"),
        (LEVEL_2.replace('version="1"', 'version="4"'), "its xmlns suits its level"),
        # The arrays of three doubles get the type 0, which does not exist.
        (as_mat().replace(b"\x09\0\0\0\x18", b"\0\0\0\0\x18"), "the .mat file is damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(600), "save it with the option -v7"),
    ],
    ids=short,
)
def test_a_refusal_names_its_cause(content, message, rounded):
    outcome = rounded(content)
    assert (outcome.code, message in outcome.err) == (2, True), outcome.err
