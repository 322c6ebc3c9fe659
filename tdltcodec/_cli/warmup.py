"""`tdlt warmup`: fills the cache of compiled kernels."""

import click

from tdltcodec._cli import options
from tdltcodec._cli.console import json_line, say

EXAMPLES = """\b
Example, in a Dockerfile:
  ENV TDLT_CACHE=/opt/tdlt-cache
  RUN pip install . && tdlt warmup
"""


@click.command(epilog=EXAMPLES)
@options.combine(options.as_json, options.quiet)
def warmup(as_json: bool, quiet: bool) -> None:
    """Compile the codec for this machine now, so that no later run waits for it."""
    from tdltcodec._native.cache import user_cache_folder
    from tdltcodec._warmup import warm_up

    warm_up()
    if as_json:
        say(json_line({"cache": str(user_cache_folder())}))
    elif not quiet:
        say(f"ready; the compiled code is kept in {user_cache_folder()}")
