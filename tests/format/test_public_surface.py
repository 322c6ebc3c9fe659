"""Every name, signature and flag in public_surface.txt must keep working. The listing may grow, and never shrink.

To see the present listing: python tests/format/test_public_surface.py
"""

import dataclasses
import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import click

import tdltcodec
from tdltcodec._cli.main import tdlt
from tdltcodec._imagefiles.formats import FORMATS
from tdltcodec._transform.configurations import TRANSFORM_NAMES

LISTING = Path(__file__).with_name("public_surface.txt")
MODULES = ["tdltcodec", "tdltcodec.design", "tdltcodec.pillow", "tdltcodec.zarr"]


def signature(function):
    """Without annotations, whose spelling depends on the versions of Python and NumPy."""
    parameters = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(parameters))


def class_lines(name, cls):
    is_dataclass, is_tuple = dataclasses.is_dataclass(cls), issubclass(cls, tuple)
    bases = ", ".join(base.__name__ for base in cls.__bases__ if base is not object)
    yield f"class {name}({bases})" + "  # a frozen dataclass" * (is_dataclass and cls.__dataclass_params__.frozen)
    fields = [field.name for field in dataclasses.fields(cls)] if is_dataclass else getattr(cls, "_fields", [])
    if is_dataclass or is_tuple:
        yield f"    {name}{signature(cls)}"
    for member in sorted(set(vars(cls)) - set(fields)):
        if not member.startswith("_"):
            value = getattr(cls, member)
            yield f"    .{member}{signature(value) if inspect.isroutine(value) and callable(value) else ''}"


def module_lines(module):
    yield f"\n# {module.__name__}"
    for name in sorted(module.__all__):
        value = getattr(module, name)
        if inspect.isclass(value):
            yield from class_lines(name, value)
        else:
            yield f"def {name}{signature(value)}" if callable(value) else f"{name}: {' '.join(value)}"


def parameter_line(parameter, context):
    if isinstance(parameter, click.Argument):
        text = parameter.name.upper() + "..." * (parameter.nargs == -1)
    else:
        text = " ".join(parameter.opts + parameter.secondary_opts) + " VALUE" * (not parameter.is_flag)
    notes = ["required"] * parameter.required + ["repeatable"] * parameter.multiple
    if isinstance(parameter.type, click.Choice):
        notes.append("|".join(map(str, parameter.type.choices)))
    if isinstance(parameter.type, click.IntRange):
        notes.append(f"{parameter.type.min}..{parameter.type.max or ''}")
    if type(default := parameter.get_default(context, call=False)) in (int, float, str):
        notes.append(f"default {default}")
    return f"    {text:<24}{', '.join(notes)}".rstrip()


def command_lines(path, command):
    context = click.Context(command)
    yield f"\n# {path}"
    yield from (parameter_line(parameter, context) for parameter in command.params)
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from command_lines(f"{path} {name}", command.get_command(context, name))


def surface():
    lines = [line for name in MODULES for line in module_lines(import_module(name))]
    lines += command_lines("tdlt", tdlt)
    lines += ["\n# Names that flags take", "    --transform " + "|".join(TRANSFORM_NAMES)]
    lines += ["    --format " + "|".join(suffix[1:] for format in FORMATS.values() for suffix in format.suffixes)]
    return "\n".join(lines).lstrip() + "\n"


def test_the_surface_is_as_listed():
    assert surface().splitlines() == LISTING.read_text("utf-8").splitlines()


def test_every_other_module_is_private():
    found = [module.name for module in pkgutil.walk_packages(tdltcodec.__path__, "tdltcodec.")]
    assert "tdltcodec._cli.main" in found
    assert [name for name in found if "._" not in name] == MODULES[1:]


def test_every_other_name_is_private():
    """A plugin's imports are not its names, but a package's `__init__` imports only to export."""
    for module in map(import_module, MODULES):
        if hasattr(module, "__path__"):
            names = {name for name, value in vars(module).items() if not inspect.ismodule(value)}
        else:
            defined = r"^(?:class |def |async def |(?=\w+(?::.*)? = ))(\w+)"
            names = set(re.findall(defined, inspect.getsource(module), re.MULTILINE))
        assert {name for name in names if not name.startswith("_")} == set(module.__all__)


def test_the_package_is_marked_as_typed():
    assert Path(tdltcodec.__file__).with_name("py.typed").is_file()


if __name__ == "__main__":
    print(surface(), end="")
