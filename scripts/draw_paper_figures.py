"""Redraw the pictures of docs/paper.md: python scripts/draw_paper_figures.py"""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

from tdltcodec import design

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "images"
BLUE, ORANGE = "tab:blue", "tab:orange"


def save(figure: Figure, name: str) -> None:
    """With a palette, which makes a drawing a third of the size."""
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=90)
    small = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(FOLDER / f"paper-{name}.png", optimize=True)


def box(axes: Axes, left: float, width: float, y: float, label: str, colour: str) -> None:
    axes.add_patch(Rectangle((left - 0.35, y - 0.3), width - 0.3, 0.6, facecolor=colour, edgecolor="black", zorder=2))
    axes.text(left + (width - 1) / 2, y, label, ha="center", va="center")


def structure() -> Figure:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    axes = figure.subplots()
    for y, label in ((0, "samples"), (-2.8, "coefficients"), (-5.6, "samples")):
        axes.plot(range(24), [y] * 24, "o", color="black", markersize=3.5)
        axes.text(-0.8, y, label, ha="right", va="center")
    axes.vlines(range(24), -5.6, 0, color="0.6", linewidth=0.7, zorder=1)
    for start in (0, 8, 16):
        box(axes, start, 8, -1.9, "DCT", "#cfe2f3")
        box(axes, start, 8, -3.7, "inverse DCT", "#cfe2f3")
    for start in (4, 12):
        box(axes, start, 8, -0.9, "pre-filter", "#fde0c0")
        box(axes, start, 8, -4.7, "post-filter", "#fde0c0")
    axes.set(xlim=(-3.4, 24), ylim=(-5.9, 0.3))
    axes.axis("off")
    return figure


def blocking() -> Figure:
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    n = np.arange(48)
    signal = np.sin(n / 7.5) + n / 40
    transforms = {"8x8 DCT": design.build("dct", "8x8"), "8x16 TDLT-III": design.build("tdlt-iii", "8x16")}
    for axes, (name, transform) in zip(figure.subplots(1, 2, sharey=True), transforms.items(), strict=True):
        rebuilt = transform.inverse(transform.forward(signal) * (n % 8 == 0))
        axes.plot(n, signal, color="0.6", label="signal")
        axes.plot(n, rebuilt, ".-", color=BLUE, label="from one coefficient a block")
        axes.set(title=name, yticks=[], xlim=(3.5, 43.5))
        axes.set_xticks(np.arange(8, 48, 8) - 0.5, [])
        axes.grid(alpha=0.4)
    figure.axes[0].legend(loc="lower left")
    return figure


def draw_stage(axes: Axes, x: float, stage: design.Stage) -> None:
    kind, i, j, _ = stage
    if kind == "scale":
        axes.text(x, -i, f"$S_{i}$", ha="center", va="center", bbox={"facecolor": "white", "pad": 2})
    elif kind == "lift":
        style = {"arrowstyle": "-|>", "color": BLUE if i > j else ORANGE, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (x, -i), (x, -j), arrowprops=style)
        axes.text(x + 0.08, -(i + j) / 2, f"${'P' if i > j else 'U'}_{min(i, j)}$", va="center")
    else:
        axes.plot([x - 0.2, x + 0.2], [[-i, -j], [-j, -i]], color="tab:green")
        axes.text(x + 0.15, -(i + j) / 2, rf"$\theta_{i}$", va="center")


def flow_graphs() -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    for axes, model in zip(figure.subplots(2, 2).flat, ("tdlot-ii", *design.MODELS[-3:]), strict=True):
        stages = design.build(model, "8x16", optimise=False).stages
        steps = [stage for stage in stages if stage.kind != "scale"]
        for stage in stages:
            draw_stage(axes, 0.6 if stage.kind == "scale" else 1 + 6 * (steps.index(stage) + 0.5) / len(steps), stage)
        for k in range(4):
            axes.hlines(-k, 0, 7.2, color="black", linewidth=0.8, zorder=1)
            axes.text(-0.1, -k, f"$x_{k}$", ha="right", va="center")
        axes.set(title=model.upper(), xlim=(-0.6, 7.4), ylim=(-3.5, 0.4))
        axes.axis("off")
    return figure


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    save(structure(), "structure")
    save(blocking(), "blocking")
    save(flow_graphs(), "models")
    save(design.plot(design.build("tdlt-iii", "8x16")), "responses")
