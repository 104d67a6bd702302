"""Keeping a product when inputs that it was made from are gone or damaged."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from omega0.components import Header
from omega0.config.inputs import Auxiliary
from omega0.config.model import Config
from omega0.production.changes import inputs_of, some
from omega0.production.checksums import is_intact
from omega0.production.ledger import Ledger
from omega0.production.records import GranuleState, InputFile, Status
from omega0.production.sources import auxiliary_labels
from omega0.reader_kit.names import version_in_name
from omega0.reader_kit.versions import displacing, reranked
from omega0.stages.discover import matches_name


@dataclass(frozen=True)
class Loss:
    """What to report instead of making a poorer product."""

    state: GranuleState
    may_be_made_up: bool
    """Whether other files have come in place of the lost ones, so that only a trial can tell."""


@dataclass(frozen=True)
class Guard:
    """Compares what is at hand with what the products on record were made from."""

    config: Config
    ledger: Ledger
    readable: Collection[str]
    """The checksums of all auxiliary files found, whether a granule uses them or not."""

    def loss(
        self, file: InputFile, name: str, auxiliary: Sequence[Sequence[InputFile]]
    ) -> Loss | None:
        """What making this product would cost its earlier self, or a version that it displaces."""
        known = self.ledger.granule(file.path.name, file.header.period)
        if known and known.product == name and self._is_worth_keeping(known):
            lost, others_came = self._lost(known, file, auxiliary)
            if not lost:
                return None
            reason = f"the product stays as it is, since {_told(lost)}; --force makes it without"
            state = replace(known, status=Status.KEPT, reason=reason, vanished=tuple(lost))
            return Loss(state, others_came and lost.keys() <= known.source_pixels.keys())
        for old in self.ledger.granules(file.header.orbit) if file.header.orbit else ():
            at_stake = _gives_way(old, file) and self._is_worth_keeping(old)
            if at_stake and (lost := self._lost(old, file, auxiliary)[0]):
                reason = f"{old.product} stays, since {_told(lost)}; --force replaces it"
                return Loss(file.state(Status.WAITING, reason), may_be_made_up=False)
        return None

    def _is_worth_keeping(self, granule: GranuleState) -> bool:
        """A lost picture is no reason to give up the data."""
        data = [name for name in granule.outputs if name.endswith(".nc")] or granule.outputs
        parts = (replace(granule, outputs={name: granule.outputs[name]}) for name in data)
        return any(is_intact(part, self.config.output.directory, self.ledger) for part in parts)

    def _lost(
        self, old: GranuleState, file: InputFile, auxiliary: Sequence[Sequence[InputFile]]
    ) -> tuple[dict[str, set[str]], bool]:
        """The lost files of each source, and whether each such source has new ones."""
        used = inputs_of(old, self.config.output.directory)[1:]
        used_names = {entry["name"] for entry in used}
        at_hand = [each.path.name for group in auxiliary for each in group]
        gone = [e for e in used if e["sha256"] not in self.readable and e["name"] not in at_hand]
        lost, others_came = {}, True
        sources = auxiliary_labels(self.config).items()
        for (label, source), group in zip(sources, auxiliary, strict=True):
            wanted = (e for e in gone if _is_still_wanted(e, source, file))
            if names := {e["name"] for e in wanted if not self._is_succeeded(e, group, file)}:
                lost[label] = names
                ranks = {orbit: rank for orbit, rank in map(version_in_name, names) if orbit}
                new = (each.header for each in group if each.path.name not in used_names)
                others_came &= any(
                    h.orbit not in ranks or h.preference > ranks[h.orbit] for h in new
                )
        return lost, others_came

    def _is_succeeded(
        self, entry: dict[str, str], group: Sequence[InputFile], primary: InputFile
    ) -> bool:
        """Whether better versions cover a lost file. If it is forgotten, its primary stands in."""
        orbit, preference = version_in_name(entry["name"])
        rivals = {each: each.header for each in group}
        if not displacing(rivals, Header(orbit=orbit, preference=preference)):
            return False
        header = self.ledger.header_seen(entry["name"], entry["sha256"])
        header = header or (primary.header if primary.header.orbit == orbit else Header())
        return bool(displacing(rivals, replace(header, orbit=orbit, preference=preference)))


def _is_still_wanted(entry: dict[str, str], source: Auxiliary, primary: InputFile) -> bool:
    """False for a file that the configuration no longer asks for."""
    if entry["reader"] != source.reader.name or not matches_name(source, entry["name"]):
        return False
    named, period = source.reader.period_from_name(entry["name"]), primary.header.period
    return not (named and period) or named.overlaps(period.widened(source.time_limit_minutes))


def _gives_way(old: GranuleState, file: InputFile) -> bool:
    one, other = reranked(old.header, old.primary), file.header
    overlap = not (one.period and other.period) or one.period.overlaps(other.period)
    return overlap and one.preference < other.preference


def _told(lost: dict[str, set[str]]) -> str:
    return f"inputs are gone or unreadable: {some(set().union(*lost.values()))}"
