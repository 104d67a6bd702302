"""One job, from its files to its written product. This is what a worker runs."""

import time
from dataclasses import replace
from pathlib import Path

import xarray as xr

from omega0 import pipeline
from omega0.errors import InputError, NoInputError
from omega0.production.checksums import checksum
from omega0.production.plan import no_file_yet
from omega0.production.provenance import recorded_facts
from omega0.production.records import GranuleState, Job, Status
from omega0.stages.require import AuxiliaryMissingError


def process(job: Job, threads: int = 1) -> GranuleState:
    """Make the product, or say what it waits for."""
    started = time.monotonic()
    config, path = job.config, job.primary.path
    directory = config.output.directory
    folder = (directory / job.name).parent
    if job.fallback and not _makes_up_for(job, job.fallback):
        return job.fallback
    try:
        product, written = pipeline.process(
            config, path, _auxiliary(job), job.attributes, folder, threads
        )
    except AuxiliaryMissingError as error:
        return job.primary.state(Status.WAITING, _awaited(job, error))
    in_netcdf = any(file.suffix == ".nc" for file in written)
    return replace(
        job.primary.state(Status.DONE),
        product=job.name,
        outputs={str(file.relative_to(directory)): checksum(file) for file in written},
        fingerprint=job.fingerprint,
        pixels=product["qa_value"].size,
        retrieved=int((product["qa_value"] > 0).sum()),
        seconds=round(time.monotonic() - started, 2),
        input_files="" if in_netcdf else job.attributes["input_files"],
        **recorded_facts(product.attrs),
    )


def gather(job: Job) -> xr.Dataset:
    """The job's inputs, for a check or a study. ``NoInputError`` says what a run would wait for."""
    try:
        data = pipeline.gather(job.config, job.primary.path, _auxiliary(job))
    except AuxiliaryMissingError as error:
        reason = _awaited(job, error)
    else:
        groups = zip(job.config.inputs.auxiliary, job.auxiliary, strict=True)
        reason = no_file_yet([source for source, files in groups if source.required and not files])
    if reason:
        raise NoInputError(f"{job.primary.path}: would wait, as {reason}")
    return data


def _makes_up_for(job: Job, earlier: GranuleState) -> bool:
    """Whether the sources that lost files supply as many pixels as they did with them."""
    data = pipeline.gather(job.config, job.primary.path, _auxiliary(job))
    supplied = recorded_facts(job.attributes | data.attrs)["source_pixels"]
    return all(supplied[label] >= earlier.source_pixels[label] for label in earlier.vanished)


def _auxiliary(job: Job) -> list[list[Path]]:
    return [[file.path for file in files] for files in job.auxiliary]


def _awaited(job: Job, error: AuxiliaryMissingError) -> str:
    """The sources that have no file yet. Raises if no late file could complete the granule."""
    groups = zip(job.config.inputs.auxiliary, job.auxiliary, strict=True)
    if late := [source for source, files in groups if not files]:
        return no_file_yet(late)
    hint = "add an auxiliary source or a value under inputs.constants"
    raise InputError(error.path, f"{error.cause}; {hint}") from None
