"""Write the reference pages and the configuration's JSON Schema from the code and the schemas."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer
from pydantic import ValidationError

import omega0_schemas
from omega0.analysis.gridding.map_file import map_variables
from omega0.cli import app
from omega0.components import Algorithm, Outputs
from omega0.config.catalogue import catalogue, describe_options
from omega0.config.inputs import Auxiliary, Inputs, Source
from omega0.config.json_schema import json_schema
from omega0.config.model import Config, Engine, Output, Screening, Uncertainties
from omega0.flags import all_flags
from omega0.physics.aerosol import builtin_models
from omega0.product.schema import BUDGET_PREFIX, definition, product_variables
from omega0.registry import create, installed
from omega0.variables import DEFAULT_PAIR
from omega0.variables import catalogue as canonical_variables

REFERENCE = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by `make reference`; edit the code or the schemas instead. -->"


def table(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    cells = [[" ".join(str(cell).split()).replace("|", r"\|") for cell in line] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def options_table(options: dict[str, dict[str, str]]) -> str:
    """The table of some options' defaults and meanings."""
    rows = [
        [f"`{key}`", f"`{each['default']}`", each["description"]] for key, each in options.items()
    ]
    return table(["Key", "Default", "Meaning"], rows) if rows else "No options."


def configuration() -> Iterator[str]:
    """The blocks of the page on configuration keys."""
    yield "# Configuration keys"
    yield "The options of readers, algorithms and writers are under [components](components.md)."
    own = {k: v for k, v in describe_options(Auxiliary).items() if k not in Source.model_fields}
    sections = {
        "Top level": {"region": describe_options(Config)["region"]},
        "inputs": describe_options(Inputs),
        "Any source": describe_options(Source),
        "Auxiliary sources only": own,
        "screening": describe_options(Screening),
        "uncertainties": describe_options(Uncertainties),
        "output": describe_options(Output),
        "engine": describe_options(Engine),
    }
    for title, options in sections.items():
        yield from (f"## {title}", options_table(options))


def components() -> Iterator[str]:
    """The blocks of the page on built-in components."""
    yield "# Built-in components"
    for kind, entries in catalogue().items():
        yield f"## {kind.capitalize()}"
        for entry in entries:
            if entry["package"] == "omega0":
                yield from (
                    f"### {entry['name']}",
                    entry["summary"],
                    options_table(entry["options"]),
                )


def product() -> Iterator[str]:
    """The blocks of the page on the product's variables and flags."""
    yield from ("# Product variables and flags", "## Variables")
    yield "The inputs as used stand beside these, under their [canonical names](variables.md)."
    yield table(
        ["Name", "Dimensions", "Type", "Units", "Meaning"],
        (
            [
                f"`{name}`",
                ", ".join(v.dimensions),
                v.dtype,
                v.units,
                _sentence(v.long_name, v.comment),
            ]
            for name, v in product_variables().items()
            if not name.startswith(BUDGET_PREFIX)
        ),
    )
    yield from _algorithms_variables()
    yield "## Flags"
    yield table(
        ["Bit", "Name", "Factor on `qa_value`", "Meaning"],
        (
            [flag.bit, f"`{name}`", flag.qa_factor or "not retrieved", flag.meaning]
            for name, flag in all_flags().items()
        ),
    )


def _declared_outputs() -> dict[str, dict[str, Outputs]]:
    """By built-in algorithm, and by built-in aerosol model that it takes."""
    declared: dict[str, dict[str, Outputs]] = {}
    for entry in installed().of_kind(Algorithm):
        name, has_model = entry.component.name, "aerosol_model" in entry.component.model_fields
        if entry.package != "omega0":
            continue
        for model in builtin_models() if has_model else [""]:
            with suppress(ValidationError):  # not every algorithm takes every model
                algorithm = create(Algorithm, name, **({"aerosol_model": model} if model else {}))
                declared.setdefault(name, {})[model] = algorithm.outputs(DEFAULT_PAIR) or Outputs()
    return declared


def _rows_of(outputs: Outputs) -> dict[str, tuple[str, str, str]]:
    known = [*(BUDGET_PREFIX + source for source in outputs.budget), *outputs.replaced_inputs]
    rows = {n: ("pixels", v.units, v.long_name) for n in known if (v := definition(n))}
    for name, extra in outputs.extras.items():
        dimensions = "wavelength, pixels" if extra.spectral else "pixels"
        rows[name] = dimensions, extra.units, extra.long_name
    return rows


def _algorithms_variables() -> Iterator[str]:
    yield "## What each algorithm adds"
    yield "A canonical name here is retrieved, and replaces that input. All are float32."
    for algorithm, by_model in _declared_outputs().items():
        wavelengths = sorted({nm for each in by_model.values() for nm in each.wavelengths_nm})
        yield from (f"### {algorithm}", f"Wavelengths: {', '.join(map(str, wavelengths))} nm.")
        models: dict[tuple[str, ...], list[str]] = {}
        for model, outputs in by_model.items():
            for name, row in _rows_of(outputs).items():
                models.setdefault((name, *row), []).append(f"`{model}`")
        yield table(
            ["Name", "Dimensions", "Units", "Meaning", "Only with"],
            (
                [
                    f"`{name}`",
                    dimensions,
                    units,
                    _sentence(long_name, None),
                    ", ".join(having) if len(having) < len(by_model) else "",
                ]
                for (name, dimensions, units, long_name), having in models.items()
            ),
        )


def maps() -> Iterator[str]:
    """The blocks of the page on the maps' variables."""
    yield "# Map variables"
    yield "All are without units, and on (`time`, `wavelength`, `latitude`, `longitude`)."
    yield table(
        ["Name", "Meaning"],
        (
            [f"`{name}`", _sentence(each["long_name"], each.get("comment"))]
            for name, each in map_variables().items()
        ),
    )


def variables() -> Iterator[str]:
    """The blocks of the page on canonical variables."""
    yield "# Canonical variables"
    yield (
        "`<nm>` is a whole number of nanometres. A variable with a range may come with "
        "`<name>_uncertainty` (one sigma, in the same units). A collocated AOD, Ångström "
        "exponent, layer or cloud fraction comes with `<name>_age`: the minutes between its "
        "measurement and the pixel's, by which the `uncertainties` of the AOD and the layer grow."
    )
    yield table(
        ["Name", "Units", "Possible range", "Meaning"],
        (
            [
                f"`{name}`",
                v.units,
                "{:g} to {:g}".format(*v.valid_range) if v.valid_range else "",
                _sentence(v.long_name, v.comment),
            ]
            for name, v in canonical_variables().items()
        ),
    )


def commands() -> Iterator[str]:
    """The blocks of the page on commands."""
    yield "# Commands"
    yield (
        "Commands take `--log-format json` and `--verbose`. Logs go to standard error. "
        "Unless a command says otherwise, the exit status is 0 when done, 1 if something failed, "
        "2 for bad usage or configuration, and 3 if no input was found."
    )
    for name, command in typer.main.get_command(app).commands.items():  # type: ignore[attr-defined]
        yield from _command(f"omega0 {name}", command)


def _command(path: str, command: Any) -> Iterator[str]:
    children = getattr(command, "commands", {})
    if not children or command.invoke_without_command:
        yield from (f"## {path}", command.help)
        shown = [each for each in command.params if each.name not in ("log_format", "verbose")]
        rows = [[_spelling(each), _default(each), each.help or ""] for each in shown]
        yield table(["Argument", "Default", "Meaning"], rows)
    for name, child in children.items():
        yield from _command(f"{path} {name}", child)


def _spelling(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar or parameter.name.upper()}`"
    return f"`{' / '.join(parameter.opts + parameter.secondary_opts)}`"


def _default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    return (
        "" if parameter.default is None or parameter.default is False else f"`{parameter.default}`"
    )


def _sentence(long_name: str, comment: str | None) -> str:
    return f"{long_name[0].upper()}{long_name[1:]}. {comment or ''}"


def generated_files() -> dict[Path, str]:
    """Each generated file with the content that it should have."""
    pages = (configuration, components, product, maps, variables, commands)
    files = {REFERENCE / f"{page.__name__}.md": "\n\n".join([NOTICE, *page()]) for page in pages}
    files[omega0_schemas.DIRECTORY / "config.schema.json"] = json.dumps(json_schema(), indent=1)
    return {path: text + "\n" for path, text in files.items()}


if __name__ == "__main__":
    REFERENCE.mkdir(exist_ok=True)
    for file, content in generated_files().items():
        file.write_text(content, encoding="utf-8")
