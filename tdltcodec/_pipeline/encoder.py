"""Pixels to a file. The target decides which layers it has: see `lossy` and `lossless`."""

from tdltcodec._container.file import File
from tdltcodec._exact.layer import encode_exact
from tdltcodec._pipeline import alpha, quality, rate
from tdltcodec._pipeline.cut import LEAST_PICTURE
from tdltcodec._pipeline.decoder import Request, decode_pixels
from tdltcodec._pipeline.lossless import exact_within, lossless_file
from tdltcodec._pipeline.lossy import Options, prepare
from tdltcodec._pipeline.source import Image
from tdltcodec._pipeline.target import Target, check_budget

_NEARLY_EXACT = 3  # in levels: with a finer step than this, the exact image may be the smaller file
_PAST_EXACT = 0.5  # and with one finer than this, it is


def encode_image(image: Image, target: Target, options: Options) -> bytes:
    if target.kind == "lossless":
        return bytes(lossless_file(image, options))
    if target.kind == "psnr":
        return bytes(_of_quality(image, target.value, options))
    return bytes(_of_size(image, target.budget(image.file.header), options))


def _of_size(image: Image, budget: int, options: Options) -> File:
    check_budget(image.file, budget)
    if exact := exact_within(image, budget, options):
        return exact
    embedder, file = prepare(_masked(image, budget, options), options)
    step = embedder.forecast.step_for_length(budget)
    if step < _NEARLY_EXACT << embedder.parameters.colour.fraction_bits:
        exact = lossless_file(image, options)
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
    levels = embedder.forecast.step_for_error(squared_error) / unit
    stream = rate.reach(embedder, psnr, squared_error, measure) if levels >= _PAST_EXACT else None
    if stream is None:
        return lossless_file(image, options)
    file = file._replace(embedded=stream)
    if levels < _NEARLY_EXACT:
        return min(lossless_file(image, options), file, key=lambda candidate: candidate.size)
    return exact_within(image, file.size, options) or file


def _masked(image: Image, budget: int, options: Options) -> Image:
    """A cut-out with its mask in the file, if the budget can hold that."""
    header = image.file.header
    mask = alpha.mask_of(image.pixels, header.maximum) if header.alpha else None
    if mask is None:
        return image
    file = image.file._replace(mask=encode_exact(mask, alpha.BETWEEN, None, options.effort, options.threads))
    return Image(alpha.cheapened(image.pixels, mask), file) if file.room(budget) >= LEAST_PICTURE else image
