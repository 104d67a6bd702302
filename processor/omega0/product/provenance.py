"""What a product's attributes say of how it was made."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import yaml

from omega0.components import Algorithm
from omega0.runtime.lazy import xr

_INHERITED = (
    "platform",
    "instrument",
    "simulated",
    "source_pixels",
    "clean_air",
    "calibration_fingerprint",
    "calibration_warning",
)


def configuration_of(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The run's configuration; empty for a product that was made in memory."""
    return dict(yaml.safe_load(attributes.get("configuration", "{}")))


def input_files_of(attributes: Mapping[str, Any]) -> list[dict[str, str]]:
    """Each input's ``role``, ``reader``, ``name`` and ``sha256``, the primary first."""
    return list(json.loads(attributes.get("input_files", "[]")))


def aerosol_model_in(options: Mapping[str, Any]) -> str:
    """The aerosol model among an algorithm's options, without its folder; empty if it has none."""
    return PurePath(str(options.get("aerosol_model") or "")).name


def aerosol_model_of(attributes: Mapping[str, Any]) -> str:
    """The name of a product's aerosol model; empty if its algorithm has none."""
    return str(attributes.get("aerosol_model", "")) or aerosol_model_in(
        configuration_of(attributes).get("algorithm", {})  # all that release 0.1.0 recorded
    )


def method_caption(algorithm: str, aerosol_model: str) -> str:
    """How pictures and reports name a method."""
    return ", ".join(filter(None, [algorithm, aerosol_model and f"aerosol model {aerosol_model}"]))


def origin_of(
    data: xr.Dataset, algorithm: Algorithm, attributes: Mapping[str, str]
) -> dict[str, str]:
    """A product's own attributes: those of its inputs, the given ones, and its method."""
    inherited = {name: str(data.attrs[name]) for name in _INHERITED if name in data.attrs}
    model = aerosol_model_in(dict(algorithm))
    named = {"algorithm": algorithm.name} | ({"aerosol_model": model} if model else {})
    return {**inherited, **attributes, **named}
