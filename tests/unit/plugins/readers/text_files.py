"""Shared by the tests of the text readers."""

from contextlib import suppress

from hypothesis import strategies as st

from omega0 import InputError

EDITS = st.lists(
    st.tuples(
        st.floats(0, 1), st.integers(0, 12), st.text('0123456789,;.:-e"#*( \n\tx', max_size=4)
    ),
    min_size=1,
    max_size=3,
)
"""Damage to a text: where, how many characters go, and what takes their place."""


def saved(folder, text, name="file.txt", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


def assert_survives(reader, folder, text, edits):
    """A damaged file gives records or an `InputError`, and nothing else."""
    for where, length, replacement in edits:
        start = int(where * len(text))
        text = text[:start] + replacement + text[start + length :]
    path = saved(folder, text)
    assert reader.recognises(path) in (True, False)
    with suppress(InputError):
        data = reader.read(path)
        assert data["time"].dtype == "M8[ns]"
        assert data["time"].size == data["latitude"].size > 0
