"""What went into a product, and the fingerprint that decides whether to make it again."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from omega0.components import Component
from omega0.config.model import Config
from omega0.product.provenance import configuration_of
from omega0.production.records import HEADER_JSON, InputFile
from omega0.production.sources import auxiliary_labels, numbered
from omega0.registry import installed
from omega0.runtime.cache import file_checksum, fingerprint
from omega0.variables import WavelengthPair

TABLES, VERSIONS = "tables", "versions"
"""The parts of a basis that are no section of the configuration."""

BasisOf = Callable[[WavelengthPair], dict[str, str]]
"""Gives a short fingerprint of each thing, besides the inputs, that decides a product."""

_BASIS_DIGITS = 12


class Provenance:
    """Describes the products of one configuration.

    With ``build``, the first description builds any table or model.
    """

    def __init__(self, config: Config, build: bool = True) -> None:
        self._config = config
        self._prepared = cache(config.algorithm.prepare if build else config.algorithm.fingerprints)
        self._settings = _paths_as_contents(deciding(config.model_dump(mode="json")))
        self._shared = {
            **config.output.attributes,
            "configuration": config.to_yaml(),
            "plugin_versions": json.dumps(_plugin_versions(config), sort_keys=True),
        }
        self.basis: BasisOf = cache(self._basis)

    def attributes(
        self, name: str, primary: InputFile, auxiliary: Sequence[Sequence[InputFile]]
    ) -> dict[str, str]:
        """A product's global attributes."""
        files = [_entry("primary", self._config.inputs.primary.reader, primary)]
        without = []
        sources = auxiliary_labels(self._config).items()
        for (label, source), group in zip(sources, auxiliary, strict=True):
            files += [_entry("auxiliary", source.reader, file) for file in group]
            without += [] if group else [label]
        prepared = self._prepared(primary.header.wavelength_pair)
        contents = [[file.sha256 for file in group] for group in ([primary], *auxiliary)]
        everything = [name, contents, self._settings, prepared, self._shared["plugin_versions"]]
        return {
            **self._shared,
            **(prepared or {}),
            **({"sources_without_files": " ".join(without)} if without else {}),
            "id": Path(name).name,
            "input_files": json.dumps(files),
            "primary_header": HEADER_JSON.dump_json(primary.header).decode(),
            "processing_basis": json.dumps(self.basis(primary.header.wavelength_pair)),
            "processing_fingerprint": fingerprint(everything),
        }

    def _basis(self, pair: WavelengthPair) -> dict[str, str]:
        parts = {**self._settings, VERSIONS: self._shared["plugin_versions"]}
        if (prepared := self._prepared(pair)) is not None:
            parts[TABLES] = prepared
        return {part: fingerprint(value)[:_BASIS_DIGITS] for part, value in parts.items()}


def recorded_facts(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a ``GranuleState`` that its product's attributes give."""
    counts = json.loads(attributes.get("source_pixels", "[]"))
    readers = [source["reader"] for source in _sources_in(configuration_of(attributes))]
    return {
        "basis": json.loads(attributes.get("processing_basis", "{}")),
        "source_pixels": dict(zip(numbered(readers), counts, strict=False)),
        "clean_air": json.loads(attributes.get("clean_air") or "{}"),
        "without": tuple(attributes.get("sources_without_files", "").split()),
    }


def _sources_in(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [settings["inputs"]["primary"], *settings["inputs"]["auxiliary"]]


def _entry(role: str, reader: Component, file: InputFile) -> dict[str, str]:
    return {"role": role, "reader": reader.name, "name": file.path.name, "sha256": file.sha256}


def _plugin_versions(config: Config) -> dict[str, str]:
    sources = (config.inputs.primary, *config.inputs.auxiliary)
    components = [config.algorithm, *config.output.writers, *(each.reader for each in sources)]
    components += [value for _, value in config.algorithm if isinstance(value, Component)]
    used = set(map(type, components))
    return {
        entry.package: entry.version
        for entry in installed().entries
        if entry.component in used or entry.package == "omega0"
    }


def deciding(settings: dict[str, Any]) -> dict[str, Any]:
    """Strip a dumped configuration of where files lie and work runs: those change no value."""
    del settings["engine"], settings["output"]["directory"], settings["inputs"]["look_back_days"]
    settings["inputs"].pop("references", None)
    if settings.get("region") is None:  # as in the fingerprints of release 0.1.0
        settings.pop("region", None)
    for source in _sources_in(settings):
        for key in ("files", "required", "deadline_days", "archive"):
            source.pop(key, None)
        if source.get("calibration") is None:  # or every earlier product would be out of date
            source.pop("calibration", None)
    return settings


def _paths_as_contents(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _paths_as_contents(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_paths_as_contents(item) for item in value]
    # os.path.isfile, unlike Path.is_file, answers False for text that is too long for a path.
    if isinstance(value, str) and Path(value).is_absolute() and os.path.isfile(value):  # noqa: PTH113
        return file_checksum(Path(value))
    return value
