"""The paper's Table X again, from real files: six transforms at five ratios through one coder."""

import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from tdltcodec._bench import codecs, corpus, datasets
from tdltcodec._bench.corpus import Sample
from tdltcodec._bench.meter import Meter
from tdltcodec._bench.metrics import PSNR
from tdltcodec._bench.paper import PAPER_IMAGES, RATIOS, TRANSFORMS, PaperImage
from tdltcodec._bench.records import Record, Runner, finite
from tdltcodec._imagefiles import find_images

_CHECKOUT = Path(__file__).parents[2]


class Subject(NamedTuple):
    sample: Sample
    paper: PaperImage | None = None
    genuine: bool = False  # as far as can be told, the very image that the paper coded


def find_subjects(folder: Path | None, note: Callable[[str], None]) -> list[Subject]:
    """The paper's images by name, each from the first place that has it; failing all, samples."""
    folders = (folder, corpus.folder_from_environment(), Path("testimages"), _CHECKOUT / "testimages")
    places = [find_images(f) for f in (*folders, datasets.TABLE10.folder) if f is not None and f.is_dir()]
    found = {paper.name: _find(paper, places, note) for paper in PAPER_IMAGES}
    missing = [name for name, subject in found.items() if subject is None]
    if public := [name for name in missing if name in datasets.PAPER_DIGESTS]:
        note(f"missing {', '.join(public)}: --download fetches them, or give their folder with --images")
    if others := [name for name in missing if name not in datasets.PAPER_DIGESTS]:
        note(f"missing {', '.join(others)}: if you have them, put files of those names in the --images folder")
    if subjects := [subject for subject in found.values() if subject]:
        return subjects
    note("measuring sample images instead, for which the paper has no figures")
    return [Subject(sample.grey()) for sample in corpus.built_in()]


def measure(subjects: Sequence[Subject], effort: int, runner: Runner) -> list[Record]:
    def cell(job: tuple[Subject, int, str]) -> Record:
        (sample, paper, genuine), ratio, transform = job
        meter = Meter(codecs.ours(effort, transform=transform), sample.pixels)
        _, psnr = meter.point(8 / ratio, PSNR)
        printed = paper.psnr[RATIOS.index(ratio)][TRANSFORMS.index(transform)] if paper else None
        return {
            "kind": "table10",
            "image": sample.name,
            "ratio": ratio,
            "transform": transform,
            "effort": effort,
            "bytes": meter.size(8 / ratio),
            "psnr": finite(psnr),
            "paper": printed,
            "difference": None if printed is None else finite(psnr - printed),
            "genuine": genuine,
        }

    return runner.together("Table X", cell, list(itertools.product(subjects, RATIOS, TRANSFORMS)))


def _find(paper: PaperImage, places: list[list[Path]], note: Callable[[str], None]) -> Subject | None:
    for paths in places:
        named = [p for p in paths if re.fullmatch(rf"{paper.spelling}([\W_\d].*)?", p.stem.lower())]
        versions = [(path, subject) for path in named if (subject := _read(path, paper, note))]
        if versions:
            path, subject = max(versions, key=lambda version: version[1].genuine)
            if not subject.genuine:
                note(f"{path} is not the paper's {paper.name}, so its figures cannot be compared")
            return subject
    return None


def _read(path: Path, paper: PaperImage, note: Callable[[str], None]) -> Subject | None:
    for sample in corpus.readable([path], note):
        grey = Sample(paper.name, sample.pixels).grey()
        if digest := datasets.PAPER_DIGESTS.get(paper.name):
            return Subject(grey, paper, datasets.pixel_digest(grey.pixels) == digest)
        return Subject(grey, paper, tuple(sorted(grey.pixels.shape)) == paper.sides)
    return None
