"""What went into a product, and the fingerprint that decides whether to make it again."""

import json
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from omega0.components import Component
from omega0.config.model import Config
from omega0.production.records import HEADER_JSON, InputFile
from omega0.registry import installed
from omega0.runtime.cache import file_checksum, fingerprint


class Provenance:
    """Describes the products of one configuration."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._prepared = cache(config.algorithm.prepare)
        self._settings = _settings_that_matter(config)
        self._shared = {
            **config.output.attributes,
            "configuration": config.to_yaml(),
            "plugin_versions": json.dumps(_plugin_versions(config), sort_keys=True),
        }

    def attributes(
        self, name: str, primary: InputFile, auxiliary: Sequence[Sequence[InputFile]]
    ) -> dict[str, str]:
        """A product's global attributes. The first call builds any table or model."""
        inputs = self._config.inputs
        files = [_entry("primary", inputs.primary.reader, primary)]
        for source, group in zip(inputs.auxiliary, auxiliary, strict=True):
            files += [_entry("auxiliary", source.reader, file) for file in group]
        prepared = self._prepared(primary.header.wavelength_pair)
        contents = [[file.sha256 for file in group] for group in ([primary], *auxiliary)]
        everything = [name, contents, self._settings, prepared, self._shared["plugin_versions"]]
        return {
            **self._shared,
            **prepared,
            "id": Path(name).name,
            "input_files": json.dumps(files),
            "primary_header": HEADER_JSON.dump_json(primary.header).decode(),
            "processing_fingerprint": fingerprint(everything),
        }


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


def _settings_that_matter(config: Config) -> Any:
    """The configuration, less where files lie and where work runs: those change no value."""
    settings = config.model_dump(
        mode="json",
        exclude={
            "engine": True,
            "output": {"directory"},
            "inputs": {"look_back_days", "references"},
        },
    )
    if config.region is None:  # as in the fingerprints of release 0.1.0
        del settings["region"]
    for source in (settings["inputs"]["primary"], *settings["inputs"]["auxiliary"]):
        for key in ("files", "required", "archive"):
            source.pop(key, None)
    return _paths_as_contents(settings)


def _paths_as_contents(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _paths_as_contents(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_paths_as_contents(item) for item in value]
    # os.path.isfile, unlike Path.is_file, answers False for text that is too long for a path.
    if isinstance(value, str) and Path(value).is_absolute() and os.path.isfile(value):  # noqa: PTH113
        return file_checksum(Path(value))
    return value
