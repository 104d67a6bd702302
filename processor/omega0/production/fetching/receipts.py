"""The hidden note beside each download, which tells that a fetch brought this very content."""

import json
from pathlib import Path

from omega0.components import RemoteFile
from omega0.runtime.cache import file_checksum

RECEIPT_FORMAT_VERSION = 1
RECEIPT_SUFFIX = ".receipt"


def receipt_path(path: Path) -> Path:
    """Where a file's receipt lies."""
    return path.with_name(f".{path.name}{RECEIPT_SUFFIX}")


def receipt_for(file: RemoteFile, content: Path) -> str:
    """Ties a listing to the stored content, for which the listing's checksum may not vouch."""
    listed = {"listed_size": file.size, "listed_checksum": file.checksum}
    return json.dumps(
        {"format_version": RECEIPT_FORMAT_VERSION, **listed, "sha256": file_checksum(content)}
    )


def was_fetched(path: Path) -> bool:
    """Whether the file is a download, and still as it came."""
    try:
        expected = json.loads(receipt_path(path).read_bytes())["sha256"]
        return not path.is_symlink() and file_checksum(path) == expected
    except (OSError, ValueError, LookupError, TypeError):
        return False
