"""AERONET inversions and direct-sun measurements."""

from __future__ import annotations

from pathlib import Path

import structlog

from omega0 import InputError
from omega0.io.array_file import listing
from omega0.io.delimited import TableHead
from omega0.io.packed import members, packing
from omega0.io.text import PEEK_BYTES, decode_start, peek_text, read_texts
from omega0.runtime.lazy import xr
from omega0.stations import join_records
from omega0_plugins.readers.aeronet.columns import find_aeronet_head, is_aeronet, match_layout
from omega0_plugins.readers.aeronet.seams import unjoined
from omega0_plugins.readers.aeronet.text import parse_aeronet, without_markup
from omega0_plugins.readers.station import StationReader


class Aeronet(StationReader):
    """AERONET versions 2 and 3: inversions, direct sun, means, web replies and archives."""

    name = "aeronet"

    def recognises(self, path: Path) -> bool:
        if is_aeronet(_head(peek_text(path))):
            return True
        try:
            packed = members(path, self.max_bytes) if packing(path) in ("zip", "tar") else ()
            return any(is_aeronet(_head(decode_start(each.read(PEEK_BYTES)))) for each in packed)
        except InputError:
            return False

    def read(self, path: Path) -> xr.Dataset:
        datasets = [
            self.completed(parse_aeronet(part, name, self), path)
            for source, text in read_texts(path, self.max_bytes, self.encoding, _has_measurements)
            for name, part in unjoined(text, source)
        ]
        if not datasets:
            found = listing(member.name for member in members(path, self.max_bytes)) or "nothing"
            raise InputError(path, f"expected AERONET files in the archive, found {found}")
        return datasets[0] if len(datasets) == 1 else join_records(datasets)


def _head(start: str) -> TableHead | None:
    return find_aeronet_head(without_markup(start))


def _has_measurements(source: str, start: str) -> bool:
    head = _head(start)
    if head is not None and match_layout(head.names, source).has_measurements:
        return True
    structlog.get_logger().info("skipped a file without measurements", file=source)
    return False
