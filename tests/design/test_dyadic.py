from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from tdltcodec._errors import ArgumentError
from tdltcodec.design import Stage, build, count_operations, load, make_dyadic
from tdltcodec.design._counts import stage_counts
from tdltcodec.design._optimise import with_values


def test_counts_of_fig_17():
    assert count_operations(load("4x8")) == (0, 14, 21)


@pytest.mark.parametrize(
    ("factor", "counts"),
    [
        ("0", (0, 0, 0)),
        ("-1", (0, 0, 1)),
        ("3/4", (0, 1, 2)),
        ("3/2", (0, 1, 2)),
        ("7/16", (0, 2, 2)),
        ("1/3", (1, 0, 1)),
    ],
)
def test_counts_of_a_lifting_step(factor, counts):
    assert stage_counts(Stage("lift", 0, 1, Fraction(factor))) == counts


@pytest.mark.parametrize(
    "name", ["4x8", "8x10-1", "8x12-2", "8x12-3", "8x14-1", "8x14-3", "8x16-2", "8x16-4", "8x16-5"]
)
def test_the_search_equals_or_beats_the_papers_dyadic_designs(name):
    theirs = load(name)
    budget = count_operations(theirs).additions
    scaling = any(stage.kind == "scale" and stage.value != 1 for stage in theirs.stages)
    ours = make_dyadic(build("tdlt-iii", theirs.size, scaling=scaling), budget)
    assert count_operations(ours).additions <= budget
    assert scaling or count_operations(ours).multiplications == 0
    assert all(256 % stage.value.denominator == 0 for stage in ours.stages)
    assert ours.coding_gain() >= theirs.coding_gain() - 1e-12


def test_the_search_is_no_worse_than_trying_every_eighth():
    start = load("8x12-1")
    scales, factors = [Fraction(k, 8) for k in range(8, 17)], [Fraction(k, 8) for k in range(-2, 6)]
    tried = [
        replace(start, stages=with_values(start.stages, values))
        for values in product(scales, scales[:5], factors[:5], factors[2:])
    ]
    scores = [(count_operations(design).additions, design.coding_gain()) for design in tried]
    for budget in range(45, 52):
        best = max(gain for additions, gain in scores if additions <= budget)
        assert make_dyadic(start, budget).coding_gain() >= best - 1e-12


@pytest.mark.parametrize(("model", "size"), [("tdlt-iv", "16x32"), ("tdlt-v", "5x9")])
def test_a_large_budget_comes_close_to_the_optimum(model, size):
    ideal = build(model, size)
    assert make_dyadic(ideal, 10**30).coding_gain() == pytest.approx(ideal.coding_gain(), abs=1e-3)


def test_what_cannot_be_made_dyadic():
    with pytest.raises(ArgumentError, match="at least 53"):
        make_dyadic(load("8x16-1"), 52)
    with pytest.raises(ArgumentError, match="tdlt-iii"):
        make_dyadic(build("tdlot-ii", "8x16"), 70)
