"""Fitting one probability network in floating point, and rounding it to the integers that the codec runs."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from tdltcodec._entropy import model as m
from tdltcodec._entropy.layout import OPEN

_BATCH = 2048
_WEIGHT_UNIT, _INPUT_UNIT = 1 << m.WEIGHT_BITS, 32
_FIRST_TAP = 3 + m.ROW_GROUPS


class Shape(NamedTuple):
    taps: int
    widths: tuple[int, ...]  # of the hidden layers
    rich: bool


class Network(nn.Module):
    def __init__(self, taps: np.ndarray, widths: tuple[int, ...], signs: bool) -> None:
        super().__init__()
        sizes = (4 * len(taps), *widths, 16)
        self.layers = nn.ModuleList(nn.Linear(*pair) for pair in itertools.pairwise(sizes))
        self.rows = nn.Parameter(torch.zeros(m.ROW_COUNT, widths[0]))
        self.row_groups = 6 if signs else 4
        self.centre = m.NO_SIGN if signs else 0
        self.kept = torch.arange(len(taps))
        self.rounded = False

    def _weights(self, weights: torch.Tensor, unit: int) -> torch.Tensor:
        return weights + ((weights * unit).round() / unit - weights).detach() if self.rounded else weights

    def forward(self, records: torch.Tensor, gates: torch.Tensor) -> torch.Tensor:
        inputs = records[:, _FIRST_TAP + self.kept].contiguous().view(torch.uint8).bfloat16()
        chosen = torch.zeros(len(records), m.ROW_COUNT, dtype=torch.bfloat16)
        chosen.scatter_(1, records[:, 3 : 3 + self.row_groups].long(), 1)
        first = self._weights(self.layers[0].weight, _WEIGHT_UNIT).view(len(self.rows.T), -1, 4)
        first = (first[:, self.kept] * gates[self.kept, None]).flatten(1) / _INPUT_UNIT
        x = (inputs - self.centre) @ first.bfloat16().T + chosen @ self._weights(self.rows, _INPUT_UNIT).bfloat16()
        x = x.float() + self.layers[0].bias
        for layer in self.layers[1:]:
            x = (
                nn.functional.hardtanh(x, 0, 127 / _INPUT_UNIT) @ self._weights(layer.weight, _WEIGHT_UNIT).T
                + layer.bias
            )
        return x

    def bits(self, records: torch.Tensor, gates: torch.Tensor) -> torch.Tensor:
        """For each record, on average."""
        asked, ones = (((records[:, k, None] >> torch.arange(16)) & 1).float() for k in (1, 2))
        nats = nn.functional.binary_cross_entropy_with_logits(self(records, gates), ones, asked, reduction="sum")
        return nats / (len(records) * math.log(2))


def fit(name: str, records: np.ndarray, taps: np.ndarray, shape: Shape, steps: int) -> dict[str, np.ndarray]:
    """Taps are dropped over the first half of the run, least salient first. The last fifth sees rounded weights."""
    data, network = torch.from_numpy(records), Network(taps, shape.widths, name == "signs")
    data, check = data[: -len(data) // 25], data[-len(data) // 25 :]
    if not shape.rich:
        network.kept = network.kept[torch.from_numpy(taps[:, 1] <= OPEN)]
    gates, salience, surplus = torch.ones(len(taps), requires_grad=True), 0, len(network.kept) - shape.taps
    matrices = [layer.weight for layer in network.layers[:-1]]
    others = [p for p in network.parameters() if all(p is not matrix for matrix in matrices)]
    optimisers = [torch.optim.Muon(matrices, 0.02, weight_decay=0.01), torch.optim.AdamW(others, 0.01)]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(o, lambda n: min(n / 50, 1, 1.5 - 1.5 * n / steps)) for o in optimisers
    ]
    for step in range(steps):
        network.bits(data[torch.randint(len(data), (_BATCH,))], gates).backward()
        salience, gates.grad = 0.99 * salience + gates.grad.square(), None
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        with torch.no_grad():
            for layer in network.layers:
                layer.weight.clamp_(-127 / _WEIGHT_UNIT, 127 / _WEIGHT_UNIT)
            network.rows.clamp_(-127 / _INPUT_UNIT, 127 / _INPUT_UNIT)
        wanted = shape.taps + round(surplus * min(max(1.25 - 2.5 * step / steps, 0), 1) ** 2)
        if wanted < len(network.kept):
            network.kept = network.kept[salience[network.kept].topk(wanted).indices].sort().values
        network.rounded = step > 0.8 * steps
    with torch.no_grad():
        print(f"{name}: {network.bits(check, gates):.4f} bits a forecast, from {len(data)} records", flush=True)
    return {f"{name}.{key}": table for key, table in _integer_tables(network, taps).items()}


def _integer_tables(network: Network, taps: np.ndarray) -> dict[str, np.ndarray]:
    kept = network.kept.numpy()
    weights = [np.rint(layer.weight.detach().numpy() * _WEIGHT_UNIT) for layer in network.layers]
    weights[0] = weights[0].reshape(len(weights[0]), -1, 4)[:, kept].reshape(len(weights[0]), -1)
    biases = [layer.bias.detach().numpy() * _WEIGHT_UNIT * _INPUT_UNIT for layer in network.layers]
    biases[0] -= network.centre * weights[0].sum(axis=1)
    biases[:-1] = [bias + _WEIGHT_UNIT // 2 for bias in biases[:-1]]  # the codec's shift rounds down
    tables = {"taps": taps[kept], "biases": np.rint(np.concatenate(biases)).astype(np.int32)}
    tables["rows"] = np.rint(network.rows.detach().numpy() * _INPUT_UNIT).astype(np.int8)
    return tables | {f"weights{k}": layer.astype(np.int8) for k, layer in enumerate(weights)}
