"""The benchmarks as they are run whole, by `tdlt bench` and by the script that refreshes the manual."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tdltcodec._bench import codecs, commands, peers, speed
from tdltcodec._bench.codecs import DEFAULT_EFFORT, Codec
from tdltcodec._bench.corpus import Sample, spread
from tdltcodec._bench.metrics import PSNR, SSIMULACRA2, Metric, is_installed, require
from tdltcodec._bench.records import Record, Runner
from tdltcodec._bench.timing import TIMED_IMAGES, time_codecs
from tdltcodec._threads import usable_cores
from tdltcodec._warmup import warm_up

EFFORTS = (1, 2, 3)
FULL_MEGAPIXELS = 100
_STAGED_IMAGES = 2
_THREADED_SHARE = 0.24  # 24 MP, a camera's picture, beside 100


@dataclass(frozen=True)
class Plan:
    """What to measure. An empty choice means the usual."""

    efforts: Sequence[int] = ()
    metrics: Sequence[Metric] = ()
    peers: Sequence[str] = ()  # short names; the peer that the others are measured against always takes part
    tune: str | None = None
    timed_images: int | None = TIMED_IMAGES  # None is all of them
    megapixels: float = FULL_MEGAPIXELS  # of the largest image in `scaling`

    def chosen(self, candidates: Sequence[Codec], anchor: str, runner: Runner) -> list[Codec]:
        names = {*self.peers, codecs.short_name(anchor)}
        wanted = [peer for peer in candidates if not self.peers or codecs.short_name(peer.name) in names]
        return codecs.installed(wanted, runner.note)


def against_peers(samples: Sequence[Sample], plan: Plan, runner: Runner) -> list[Record]:
    require("scipy", "--peers")
    records: list[Record] = []
    for metric in _metrics(plan, runner):
        efforts = plan.efforts or (EFFORTS if metric is PSNR else [DEFAULT_EFFORT])  # scoring is slow
        entrants = [codecs.ours(effort, plan.tune or metric.tune) for effort in efforts]
        entrants += plan.chosen(codecs.lossy_peers(metric.tune), metric.anchor, runner)
        first = not records
        records += peers.describe(entrants) + peers.rate_distortion(entrants, samples, metric, runner)
        if first and plan.timed_images != 0:
            records += time_codecs(entrants, spread(samples, plan.timed_images), runner)
    return records


def lossless(samples: Sequence[Sample], plan: Plan, runner: Runner) -> list[Record]:
    entrants = [codecs.ours(effort, lossless=True) for effort in plan.efforts or EFFORTS]
    entrants += plan.chosen(codecs.lossless_peers(), PSNR.anchor, runner)
    records = peers.describe(entrants) + peers.lossless_sizes(entrants, samples, runner)
    if plan.timed_images != 0:
        records += time_codecs(entrants, spread(samples, plan.timed_images), runner, lossless=True)
    return records


def speeds(samples: Sequence[Sample], plan: Plan, runner: Runner) -> list[Record]:
    efforts, few = plan.efforts or EFFORTS, spread(samples, _STAGED_IMAGES)
    entrants = [codecs.ours(effort) for effort in efforts]
    entrants += plan.chosen([*codecs.lossy_peers(), codecs.openjph()], PSNR.anchor, runner)
    records = peers.describe(entrants)
    records += time_codecs([*entrants, codecs.MEMORY_COPY], spread(samples, plan.timed_images), runner)
    records += speed.stages(few, efforts, runner)
    records += _about("The transform", speed.transform_alone(few, runner))
    with _scratch() as scratch:
        start_up = commands.start_up(samples[0].pixels, scratch)
    return records + _about(f'Whole commands, against python -c "{commands.IMPORT_LINE}"', start_up)


def scaling(samples: Sequence[Sample], plan: Plan, runner: Runner) -> list[Record]:
    """The slow rows: the first run, large images, memory and threads, at one effort."""
    images, megapixels = [sample.pixels for sample in samples], plan.megapixels
    effort = plan.efforts[0] if len(plan.efforts) == 1 else DEFAULT_EFFORT
    warm_up()
    with _scratch() as scratch:
        jobs = [
            lambda: commands.first_run(images[0], effort, scratch),
            lambda: speed.growth(images[0], megapixels, effort),
            lambda: speed.partial_decodes(images[0], _THREADED_SHARE * megapixels, effort),
            lambda: commands.memory(images[0], megapixels, effort, scratch),
        ]
        if usable_cores() > 1:
            jobs.append(lambda: speed.two_threads(images[0], _THREADED_SHARE * megapixels, effort))
            jobs.append(lambda: commands.two_threads_on_folder(images, effort, scratch))
        else:
            runner.note("skipped the rows for two threads: this process has one core")
        results = runner.in_turn("large runs", lambda job: job(), jobs)
    return _about(f"At scale, effort {effort}", [figure for figures in results for figure in figures])


def _about(topic: str, figures: Sequence[speed.Figure]) -> list[Record]:
    return [
        {"kind": "figure", "topic": topic, "what": what, "value": round(value, 4), "unit": unit}
        for what, value, unit in figures
    ]


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="tdlt-bench-") as folder:
        yield Path(folder)


def _metrics(plan: Plan, runner: Runner) -> Sequence[Metric]:
    if SSIMULACRA2 in plan.metrics:
        require("ssimulacra2", "that metric")
    if plan.metrics or is_installed("ssimulacra2"):
        return plan.metrics or (PSNR, SSIMULACRA2)
    runner.note("skipped SSIMULACRA2: pip install ssimulacra2")
    return [PSNR]
