"""Pixels to a file. The target decides which layers it has; `analysis` and `embedded` make the lossy one."""

from dataclasses import replace
from typing import NamedTuple

from tdltcodec._container.file import File
from tdltcodec._exact.layer import encode_exact, might_fit, wants_guide
from tdltcodec._pipeline import alpha, quality, rate
from tdltcodec._pipeline.cut import LEAST_PICTURE
from tdltcodec._pipeline.decoder import Request, decode_pixels
from tdltcodec._pipeline.embedded import Embedder
from tdltcodec._pipeline.parameters import TILE_LIMITS, Parameters
from tdltcodec._pipeline.scheme import ADAPTIVE, Scheme, builtin
from tdltcodec._pipeline.source import Image
from tdltcodec._pipeline.stopwatch import stage
from tdltcodec._pipeline.target import Target, check_budget
from tdltcodec._restore.layout import FULL_STRENGTH
from tdltcodec._transform.colour import fit_colour

_DEADZONE = 158
# Band weights for the eye, finest first, for brightness and then colour. Tuned by SSIMULACRA2 on the training images.
_VISUAL_EMPHASIS = bytes([62, 54, 97, 84, 141, 123, 207, 230, 255]) + bytes([50, 44, 78, 68, 115, 100, 168, 187, 207])
_FAST, _FAST_REVERSIBLE = builtin("8x16-1"), builtin("8x16-5")
_GUIDE_BPP = 1.0
_PREVIEW_SHARE = 128  # an exact layer that needs no guide gets a preview of one part in this many
_NEARLY_EXACT = 3  # in levels: with a finer step than this, the exact image may be the smaller file


class Options(NamedTuple):
    scheme: Scheme | None  # None leaves the choice to the effort
    effort: int
    visual: bool
    threads: int
    tile_limit: int = TILE_LIMITS[0]


def encode_image(image: Image, target: Target, options: Options) -> bytes:
    if target.kind == "lossless":
        return bytes(_lossless(image, options))
    if target.kind == "psnr":
        return bytes(_of_quality(image, target.value, options))
    return bytes(_of_size(image, target.budget(image.file.header), options))


def _of_size(image: Image, budget: int, options: Options) -> File:
    check_budget(image.file, budget)
    if exact := _exact_graphic(image, budget, options):
        return exact
    embedder, file = prepare(_masked(image, budget, options), options)
    step = embedder.forecast.step_for_length(budget)
    if step < _NEARLY_EXACT << embedder.parameters.colour.fraction_bits:
        exact = _lossless(image, options)
        if exact.size <= budget:
            return exact
    return file._replace(embedded=rate.fill(embedder, file.room(budget)))


def _of_quality(image: Image, psnr: float, options: Options) -> File:
    embedder, file = prepare(_masked(image, image.pixels.nbytes + 1000, options), options)
    header, unit = file.header, 1 << embedder.parameters.colour.fraction_bits

    def measure(stream: bytes) -> float:
        decoded = decode_pixels(file._replace(embedded=stream), Request(options.threads))
        colours = quality.psnr(image.pixels, decoded, header.maximum, header.alpha)
        if not header.alpha:
            return colours
        return min(colours, quality.psnr(image.pixels[..., -1], decoded[..., -1], header.maximum, False))

    squared_error = image.pixels.size * (header.maximum * unit) ** 2 * 10 ** (-psnr / 10)
    stream = rate.reach(embedder, psnr, squared_error, measure)
    if stream is None:
        return _lossless(image, options)
    file = file._replace(embedded=stream)
    if embedder.forecast.step_for_error(squared_error) < _NEARLY_EXACT * unit:
        return min(_lossless(image, options), file, key=lambda candidate: candidate.size)
    return _exact_graphic(image, file.size, options) or file


def _lossless(image: Image, options: Options) -> File:
    scheme = options.scheme or (_FAST_REVERSIBLE if options.effort == 1 else None)
    if scheme and scheme.reversible:
        embedder, file = prepare(image, options._replace(scheme=scheme, visual=False), reversible=True)
        return file._replace(header=file.header._replace(lossless=True), embedded=embedder.code(0).data)
    if not wants_guide(image.pixels):
        return _with_preview(image, _with_exact_layer(image, image.file, options), options)
    return _with_exact_layer(image, lossy_part(image, options), options)


def lossy_part(image: Image, options: Options) -> File:
    """Of a lossless photograph. No length has to be met, so one pass will do, to the end of a bit-plane."""
    embedder, file = prepare(image, options._replace(effort=min(options.effort, 2)))
    length = int(_GUIDE_BPP * file.header.width * file.header.height / 8)
    embedder.adapt(embedder.forecast.step_for_length(length))
    data, natural_length = embedder.code(embedder.forecast.step_for_length(length), length)
    return file._replace(embedded=data[: min(max(natural_length, length * 9 // 10), length * 11 // 10)])


def _exact_graphic(image: Image, budget: int, options: Options) -> File | None:
    """The exact image, if it is of the kind that takes few bytes and it fits the budget."""
    if options.effort == 1 or not might_fit(image.pixels, budget):
        return None
    bare = _with_exact_layer(image, image.file, options)
    if bare.size > budget:
        return None
    previewed = _with_preview(image, bare, options)
    return previewed if previewed.size <= budget else bare


def _with_exact_layer(image: Image, file: File, options: Options) -> File:
    guide = decode_pixels(file, Request(options.threads)) if file.embedded else None
    with stage("exact layer"):
        exact = encode_exact(image.pixels, file.header.maximum, guide, options.effort, options.threads)
    header = file.header._replace(lossless=True, guided=guide is not None)
    return file._replace(header=header if file.embedded else header._replace(effort=options.effort), exact=exact)


def _with_preview(image: Image, file: File, options: Options) -> File:
    """So that even this file has a picture to show when it is cut."""
    length = len(file.exact) // _PREVIEW_SHARE
    if length < LEAST_PICTURE // 2:
        return file
    preview = _lossy(image, length, options._replace(scheme=options.scheme or _FAST))
    return preview._replace(header=preview.header._replace(lossless=True), exact=file.exact)


def _lossy(image: Image, length: int, options: Options) -> File:
    embedder, file = prepare(image, options)
    return file._replace(embedded=rate.fill(embedder, length))


def _masked(image: Image, budget: int, options: Options) -> Image:
    """A cut-out with its mask in the file, if the budget can hold that."""
    header = image.file.header
    mask = alpha.mask_of(image.pixels, header.maximum) if header.alpha else None
    if mask is None:
        return image
    file = image.file._replace(mask=encode_exact(mask, alpha.BETWEEN, None, options.effort, options.threads))
    return Image(alpha.cheapened(image.pixels, mask), file) if file.room(budget) >= LEAST_PICTURE else image


def prepare(image: Image, options: Options, reversible: bool = False) -> tuple[Embedder, File]:
    scheme = options.scheme or (_FAST if options.effort == 1 else ADAPTIVE)
    header = image.file.header._replace(effort=options.effort, transform=scheme.number)
    with stage("colour"):
        colour = fit_colour(image.pixels, header.maximum, reversible, rotate=not options.visual)
    emphasis = _VISUAL_EMPHASIS if options.visual else b""
    parameters = Parameters(header, scheme, colour, options.tile_limit, emphasis, deadzone=_DEADZONE)
    parameters = replace(parameters, restoration=FULL_STRENGTH if options.effort == 3 else 0)
    return Embedder(image.pixels, parameters, options.threads), image.file._replace(header=header)
