import pytest
from hypothesis import given
from hypothesis import strategies as st

from omega0 import InputError
from omega0.io.text import decode_start, decode_text, peek_text, read_text

TEXT = "site,radius (µm)\nSão Paulo – Centro,0.5\n"
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "file"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == peek_text(path) == TEXT


def test_a_stray_byte_leaves_the_utf8_around_it_intact():
    assert decode_text("São ".encode() + "José".encode("latin-1"), "f") == "São José"


def test_a_stated_code_page_is_used():
    assert decode_text("千葉,1\n".encode("cp932"), "f", "cp932") == "千葉,1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_start_may_end_within_a_character(encoding):
    assert decode_start("abcdefã".encode(encoding)[:-1]) == "abcdef"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"\x89HDF\r\n\x1a\n" + bytes(range(256)), "binary"),
        (b"a,b\n" * 2000 + b"\0\0\0", "line 2001 holds zero bytes"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (b"x" * 10_001, "10,001 bytes, and the limit is 10,000"),
    ],
    ids=range(6),
)
def test_unusable_files_are_refused(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file", max_bytes=10_000)


@pytest.mark.parametrize("name", ["absent", "."])
def test_what_is_not_a_file_is_refused(tmp_path, name):
    assert peek_text(tmp_path / name) == ""
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / name)


@given(st.text(st.characters(categories=["L", "N", "P"])), st.sampled_from(UNICODE[:3]))
def test_any_unicode_survives(text, encoding):
    assert decode_text(f"a{text}".encode(encoding), "f") == f"a{text}"


def test_a_file_of_too_many_lines_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("omega0.io.text.MAX_PIXELS", 3)
    (path := tmp_path / "rows").write_text("a\n" * 4)
    with pytest.raises(InputError, match="4 lines or more, and the limit is 3"):
        read_text(path)
