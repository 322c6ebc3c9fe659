"""The search for multiplierless designs: the best dyadic values that a budget of additions can buy."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from tdltcodec._errors import ArgumentError
from tdltcodec._transform.cascade import Stage, cascade_matrix
from tdltcodec._transform.configurations import FACTOR_LIMIT
from tdltcodec.design._counts import count_operations, stage_counts
from tdltcodec.design._design import Design, block_matrix, fastest_dct
from tdltcodec.design._filters import Objective
from tdltcodec.design._optimise import best_cascade, gain_and_slopes, with_values

_DENOMINATOR = 256
_BEAM = 24  # partial designs kept for each number of additions spent
_FINALISTS = 400  # whole designs scored exactly


def make_dyadic(design: Design, additions: int) -> Design:
    """A design of the same structure whose values are all k/256, with at most `additions` a block.

    The budget counts the whole transform, as Table VII does. Blocks of 4 and 8 get the binDCT.
    """
    if any(stage.kind == "rotate" or (stage.kind == "scale" and stage.value < 0) for stage in design.stages):
        raise ArgumentError("only lifting steps can be made dyadic; start from tdlt-iii, tdlt-iv or tdlt-v")
    bare = replace(design, stages=())
    if bare.block_transform == "dct":
        bare = replace(bare, block_transform=fastest_dct(design.block))
    fixed = count_operations(bare).additions
    if additions < fixed:
        raise ArgumentError(f"{design.size} takes {fixed} additions before V has any; allow at least {fixed}")
    if not design.stages:
        return bare
    objective = Objective(block_matrix(bare), design.overlap, design.rho)
    ideal = best_cascade(objective, design.stages)

    def gain(values: np.ndarray) -> float:
        return objective.gain(cascade_matrix(with_values(ideal, values.tolist()), design.overlap))

    # The model behind the search fails far from the optimum, so doing nothing is always a finalist.
    identity = np.array([float(stage.kind == "scale") for stage in ideal])
    finalists = _beam_search(ideal, _curvature(objective, ideal), additions - fixed)
    best = max([identity, *finalists], key=gain)
    return replace(bare, stages=tuple(with_values(ideal, map(Fraction, best.tolist()))))


def _curvature(objective: Objective, ideal: list[Stage]) -> np.ndarray:
    """Lower-triangular L such that an error e in the values loses about |L e|^2 / 2 of the gain."""
    values, step = np.array([stage.value for stage in ideal]), 1e-5
    slopes = gain_and_slopes(objective, ideal)[1]
    nudged = [gain_and_slopes(objective, with_values(ideal, row))[1] for row in values + step * np.eye(len(values))]
    hessian = (slopes - np.array(nudged)) / step
    bends, directions = np.linalg.eigh((hessian + hessian.T) / 2)
    hessian = directions * np.maximum(bends, 1e-6) @ directions.T
    return np.linalg.cholesky(hessian[::-1, ::-1]).T[::-1, ::-1]


def _beam_search(ideal: list[Stage], curvature: np.ndarray, budget: int) -> np.ndarray:
    """Round the values one by one, each aimed to make up for the errors so far. Gives rows of values."""
    target = np.array([stage.value for stage in ideal])
    chosen, loss, spent = np.empty((1, 0)), np.zeros(1), np.zeros(1, int)
    for k, stage in enumerate(ideal):
        aims = target[k] - (chosen - target[:k]) @ curvature[k, :k] / curvature[k, k]
        values, prices = _offers(stage.kind, aims)
        losses = (loss[:, None] + (curvature[k, k] * (values - aims[:, None])) ** 2).ravel()
        totals = (spent[:, None] + prices).ravel()
        order = np.lexsort((losses, totals))
        rank = np.arange(len(order)) - np.searchsorted(totals[order], totals[order])
        kept = order[(rank < _BEAM) & (totals[order] <= budget) & np.isfinite(losses[order])]
        chosen = np.column_stack([chosen[kept // len(prices)], values.ravel()[kept]])
        loss, spent = losses[kept], totals[kept]
    return chosen[np.argsort(loss)[:_FINALISTS]]


def _offers(kind: str, aims: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each aim, the values just over and under it at every price; and the price of each column."""
    menu = _menu(kind)
    pairs = [values[np.searchsorted(values, aims)[:, None] - np.arange(2)] for values in menu.values()]
    return np.hstack(pairs), np.repeat(list(menu), 2)


@cache
def _menu(kind: str) -> dict[int, np.ndarray]:
    """The values that a stage may take, by their additions, sorted and fenced with infinities."""
    highest = FACTOR_LIMIT * _DENOMINATOR
    lowest = _DENOMINATOR // FACTOR_LIMIT if kind == "scale" else -highest
    by_price: dict[int, list[float]] = {}
    for numerator in range(lowest, highest + 1):
        value = Fraction(numerator, _DENOMINATOR)
        stage = Stage("scale", 0, 0, value) if kind == "scale" else Stage("lift", 0, 1, value)
        by_price.setdefault(stage_counts(stage).additions, []).append(float(value))
    return {price: np.array([-np.inf, *values, np.inf]) for price, values in by_price.items()}
