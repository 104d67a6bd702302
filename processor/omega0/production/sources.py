"""How each source is doing: its newest file, and its share of the pixels."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime

from omega0.config.inputs import Auxiliary, Source
from omega0.config.model import Config
from omega0.production.ledger import Ledger
from omega0.production.records import GranuleState, InputFile, SourceState


def numbered(readers: Iterable[str]) -> list[str]:
    """Names for sources, from those of their readers: a second `table` is `table#2`."""
    seen: Counter[str] = Counter()
    names = []
    for reader in readers:
        seen[reader] += 1
        names.append(reader if seen[reader] == 1 else f"{reader}#{seen[reader]}")
    return names


def labels(config: Config) -> dict[str, Source]:
    """Each source under its name, the primary first."""
    sources = (config.inputs.primary, *config.inputs.auxiliary)
    return dict(zip(numbered(each.reader.name for each in sources), sources, strict=True))


def auxiliary_labels(config: Config) -> dict[str, Auxiliary]:
    """The same without the primary."""
    return dict(zip(list(labels(config))[1:], config.inputs.auxiliary, strict=True))


def note_newest(config: Config, found: Sequence[Sequence[InputFile]], ledger: Ledger) -> None:
    """Remember each source's newest file, which is still of interest when it has been pruned."""
    for label, files in zip(labels(config), found, strict=True):
        known = [(file.header.period, file.path.name) for file in files]
        entries = [f"{period.end.isoformat() if period else ''} {name}" for period, name in known]
        if newest := max([*entries, ledger.noted(f"newest of {label}")]):
            ledger.note(f"newest of {label}", newest)


def source_states(
    config: Config, granules: Iterable[GranuleState], ledger: Ledger
) -> list[SourceState]:
    """Each source's part in these granules' products."""
    made = [granule for granule in granules if granule.outputs]
    states = []
    for label, source in labels(config).items():
        end, _, name = ledger.noted(f"newest of {label}").partition(" ")
        counted = [granule for granule in made if label in granule.source_pixels]
        supplied = sum(granule.source_pixels[label] for granule in counted)
        pixels = sum(max(granule.source_pixels.values()) for granule in counted)  # the primary's
        states.append(
            SourceState(
                label,
                required=not isinstance(source, Auxiliary) or source.required,
                newest_file=name,
                newest_time=datetime.fromisoformat(end) if end else None,
                pixel_share=supplied / pixels if pixels else None,
                products_without=sum(label in granule.without for granule in made),
            )
        )
    return states
