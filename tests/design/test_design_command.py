import json
import sys

import numpy as np
import pytest
from PIL import Image

from tdltcodec._cli.main import run
from tdltcodec.design import MODELS, load, plot


@pytest.fixture
def tdlt(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (run(["design", *line.split()]), *capsys.readouterr())


def test_gain_saves_a_design_that_scores_the_same_again(tdlt):
    status, out, err = tdlt("gain tdlt-iii 8x16 --json -o best.json")
    assert (status, err) == (0, "")
    assert json.loads(out)["gain_db"] == pytest.approx(9.6115, abs=1e-4)
    assert "8x16 TDLT-III: coding gain 9.6115 dB" in tdlt("gain best.json")[1]
    assert "is the input" in tdlt("dyadic best.json -a 60 -o ./best.json")[2]


@pytest.mark.parametrize(
    ("line", "gain"),
    [
        ("gain tdlt-iii 8x16 --no-scaling", 9.3814),
        ("gain tdlt-iii 8x16 --no-scaling --initial", 9.3200),
        ("gain tdlot-ii 5x9 --rho 0", 0),
        ("gain 8x16-1", 9.5927),
        ("dyadic tdlt-iii 8x16 --additions 65", 9.5848),
    ],
)
def test_options_choose_the_design(tdlt, line, gain):
    assert json.loads(tdlt(f"{line} --json")[1])["gain_db"] == pytest.approx(gain, abs=1e-4)


def test_saving_warns_when_the_codec_cannot_use_the_design(tdlt):
    status, _, err = tdlt("gain tdlt-iii 5x9 -o odd.json")
    assert (status, load("odd.json").size) == (0, "5x9")
    assert "4, 8, 16 or 32" in err


def test_tables_go_to_standard_output_and_progress_to_standard_error(tdlt):
    status, out, err = tdlt("table 6 9 --json")
    assert [json.loads(line)["number"] for line in out.splitlines()] == [6, 9]
    assert (status, err) == (0, "tdlt: computing table 6\ntdlt: computing table 9\n")
    _, out, err = tdlt("table 9 -q")
    assert (out.count("609/16384"), err) == (4, "")


def test_plot_writes_a_picture(tdlt):
    assert tdlt("plot tdlot-ii 5x9 -o odd.png")[0] == 0
    with Image.open("odd.png") as picture:
        assert picture.size == (1200, 768)


def test_the_plot_shows_each_bank_in_its_own_row():
    design = load("4x8")
    figure = plot(design)
    for axes, bank in zip(figure.axes[1::2], (design.analysis_filters, design.synthesis_filters), strict=True):
        assert np.corrcoef(axes.lines[1].get_ydata(), bank[0])[0, 1] == pytest.approx(1)
    assert [len(axes.lines) for axes in figure.axes[::2]] == [4, 4]


def test_help_lists_every_model(tdlt):
    assert set(MODELS) <= set(tdlt("gain --help")[1].replace(",", " ").split())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gain tdlt 8x17", "from 8 to 16 taps"),
        ("gain tdlt", "give a size"),
        ("gain 8x16-1 --initial", "need a MODEL"),
        ("gain tdlt 8x16 -o photo.png", "end it in .json"),
        ("gain absent.json", "cannot read"),
        ("plot 8x16-1 -o responses.json", ".png"),
        ("table 10", "bench --table10"),
    ],
)
def test_wrong_usage_is_one_line(tdlt, line, message):
    status, out, err = tdlt(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    ("module", "line"), [("scipy.optimize", "gain tdlt 8x16"), ("matplotlib.figure", "plot 4x8 -o a.png")]
)
def test_a_missing_library_says_what_to_install(tdlt, monkeypatch, module, line):
    monkeypatch.setitem(sys.modules, module, None)
    status, _, err = tdlt(line)
    assert status == 1
    assert "pip install 'tdltcodec[design]'" in err
