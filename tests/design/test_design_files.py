import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tdltcodec._errors import ArgumentError, FormatError, TdltError
from tdltcodec._transform.cascade import Stage, cascade_matrix
from tdltcodec._transform.configurations import CONFIGURATIONS, FACTOR_LIMIT
from tdltcodec._transform.designfile import design_text, load_configuration
from tdltcodec.design import MODELS, Design, build, load
from tdltcodec.design._design import as_saved

TEXT = design_text(as_saved(load("8x12-1")))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("designs") / "design.json"


def codec_matrix(configuration):
    """V as the codec runs it, after checking that the codec can."""
    _, scales, steps = configuration
    assert all(1 / FACTOR_LIMIT <= scale <= FACTOR_LIMIT for scale in scales)
    assert all(abs(step.factor) <= FACTOR_LIMIT and step.target != step.source for step in steps)
    assert len(steps) <= len(scales) ** 2
    lifts = cascade_matrix([Stage("lift", *step) for step in steps], len(scales))
    return lifts * np.array(scales, float)


@pytest.mark.parametrize("model", MODELS)
def test_a_saved_design_comes_back_the_same(model, path):
    design = build(model, "7" if model == "dct" else "7x13", rho=0.9)
    design.save(path)
    assert load(path) == design


@pytest.mark.parametrize("name", CONFIGURATIONS)
def test_named_transforms_come_back_exactly(name, path):
    load(name).save(path)
    assert load_configuration(path) == CONFIGURATIONS[name]


@pytest.mark.parametrize("model", [model for model in MODELS if model not in ("dct", "lot")])
@pytest.mark.parametrize("size", ["4x4", "4x6", "4x8", "8x14", "16x32", "32x64"])
def test_the_codec_gets_the_same_matrix(model, size, path):
    design = build(model, size)
    design.save(path)
    np.testing.assert_allclose(codec_matrix(load_configuration(path)), design.v, atol=1e-3)


@pytest.mark.parametrize("v", [[[0, 1], [-1, 0]], -np.eye(2), np.eye(3)[[1, 2, 0]]])
def test_matrices_that_need_pivoting(v, path):
    Design.from_matrix(8, v).save(path)
    np.testing.assert_allclose(codec_matrix(load_configuration(path)), v, atol=1e-3)


@pytest.mark.parametrize("design", [build("tdlot-ii", "8x16"), build("tdlt-v", "8x16", scaling=False)], ids=repr)
def test_designs_without_scales_stay_reversible(design, path):
    design.save(path)
    assert load_configuration(path).reversible


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (build("tdlt-iii", "5x9"), "blocks of 5; it takes blocks of 4, 8, 16 or 32"),
        (build("lot", "8x16"), "every model but lot"),
        (Design(8, 2, [("lift", 0, 1, 4), ("lift", 1, 0, 4)]), "8-fold growth"),
        (Design.from_matrix(8, [[9]]), "scales from 1/4 to 4"),
        (Design.from_matrix(8, [[0, 1], [1, 0]]), "scales from 1/4 to 4"),
    ],
)
def test_the_codec_says_which_designs_it_can_use(design, message, path):
    design.save(path)
    with pytest.raises(ArgumentError, match=message):
        load_configuration(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_files_from_windows_editors(encoding, mark, path):
    path.write_bytes((mark + TEXT.replace("\n", "\r\n")).encode(encoding))
    assert load_configuration(path) == CONFIGURATIONS["8x12-1"]


BROKEN = {
    "line 1, column 1": "",
    "not valid JSON": TEXT[:-20],
    "nested too deeply": "[" * 1_000_000,
    "over 8 MiB": TEXT + " " * (8 << 20),
    "not a design file": "[]",
    "version 2": TEXT.replace('"version": 1', '"version": 2'),
    '"stages" is missing': TEXT.replace("stages", "steps"),
    '"block" is given twice': TEXT.replace('"block": 8', '"block": 8, "block": 4'),
    '"block" must be': TEXT.replace('"block": 8', '"block": ' + "9" * 100_000),
    '"overlap" must be': TEXT.replace('"overlap": 2', '"overlap": true'),
    "overlap from 0 to 4": TEXT.replace('"overlap": 2', '"overlap": 5'),
    "value of stage 1": TEXT.replace('"4/3"', "NaN"),
    "value of stage 3": TEXT.replace('"-3/16"', '"1e999999999"'),
    "value of stage 4": TEXT.replace('"1/2"', '"1/0"'),
    "stage 4 must scale": TEXT.replace('"1/2"', "1e300"),
    "stage 3 must name two": TEXT.replace('"lift", 1, 0', '"lift", -1, 0'),
    "stage 4 must name two": TEXT.replace('"lift", 0, 1', '"lift", 1, 1'),
    "singular": TEXT.replace('"4/3"', "0"),
    "block_transform must be": TEXT.replace("bindct", "haar"),
    "8 rows of 8": TEXT.replace('"bindct"', "[[1], [1, 2]]"),
}


@pytest.mark.parametrize("message", BROKEN)
def test_broken_files_name_their_fault(message, path):
    path.write_text(BROKEN[message])
    with pytest.raises(FormatError, match=rf"design\.json: .*{message}"):
        load_configuration(path)


def test_unreadable_paths(tmp_path):
    for path in (tmp_path, tmp_path / "absent\n.json", "nul\0.json"):
        with pytest.raises(ArgumentError, match=r"^.*cannot read the design.*$"):
            load_configuration(path)


atoms = st.none() | st.booleans() | st.integers(-1, 4) | st.floats() | st.text(max_size=4)
values = st.recursive(atoms, lambda inner: st.lists(inner, max_size=4), max_leaves=8)
stage = st.tuples(st.sampled_from(["lift", "rotate"]), st.just(0), st.just(1), st.floats() | st.floats(-5, 5))
edits = st.tuples(st.sampled_from(list(json.loads(TEXT))), values) | st.tuples(st.just("stages"), st.lists(stage))
edited = edits.map(lambda edit: json.dumps(json.loads(TEXT) | dict([edit])).encode())
spliced = st.builds(
    lambda at, junk: TEXT[:at].encode() + junk + TEXT[at + 1 :].encode(),
    st.integers(0, len(TEXT)),
    st.binary(max_size=3),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=400)
@given(data=edited | spliced)
def test_any_bytes_give_a_configuration_or_one_line(data, path):
    path.write_bytes(data)
    try:
        configuration = load_configuration(path)
    except TdltError as error:
        assert str(error).isprintable()
    else:
        np.testing.assert_allclose(codec_matrix(configuration), load(path).v, atol=0.02, rtol=0.02)


def test_the_codec_reads_designs_without_the_design_extra(path):
    build("tdlt", "8x16").save(path)
    script = (
        "import sys; from tdltcodec._transform.designfile import load_configuration as read; "
        "print(read(sys.argv[1]).block, {'scipy', 'matplotlib', 'tdltcodec.design'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == "8 set()"
