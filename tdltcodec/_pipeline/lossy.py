"""Setting up the embedded stream: what the caller's options mean for its transform, colour and weights."""

from typing import NamedTuple

from tdltcodec._container.file import File
from tdltcodec._pipeline.embedded import Embedder
from tdltcodec._pipeline.parameters import TILE_LIMITS, Parameters
from tdltcodec._pipeline.scheme import ADAPTIVE, Scheme, builtin
from tdltcodec._pipeline.source import Image
from tdltcodec._pipeline.stopwatch import stage
from tdltcodec._restore.layout import FULL_STRENGTH
from tdltcodec._transform.colour import fit_colour

FAST = builtin("8x16-1")
_DEADZONE = 158
# Band weights for the eye, finest first, for brightness and then colour. Tuned by SSIMULACRA2 on the training images.
_VISUAL_EMPHASIS = bytes([62, 54, 97, 84, 141, 123, 207, 230, 255]) + bytes([50, 44, 78, 68, 115, 100, 168, 187, 207])


class Options(NamedTuple):
    scheme: Scheme | None  # None leaves the choice to the effort
    effort: int
    visual: bool
    threads: int
    tile_limit: int = TILE_LIMITS[0]


def prepare(image: Image, options: Options, reversible: bool = False) -> tuple[Embedder, File]:
    """The image's coefficients, and its file as yet without a stream."""
    scheme = options.scheme or (FAST if options.effort == 1 else ADAPTIVE)
    header = image.file.header._replace(effort=options.effort, transform=scheme.number)
    with stage("colour"):
        colour = fit_colour(image.pixels, header.maximum, reversible, rotate=not options.visual)
    restored = scheme.adaptive and (options.effort == 3 or options.visual)  # the eye minds ringing more than PSNR does
    parameters = Parameters(
        header,
        scheme,
        colour,
        options.tile_limit,
        emphasis=_VISUAL_EMPHASIS if options.visual and not reversible else b"",
        deadzone=_DEADZONE,
        restoration=FULL_STRENGTH if restored else 0,
    )
    return Embedder(image.pixels, parameters, options.threads), image.file._replace(header=header)
