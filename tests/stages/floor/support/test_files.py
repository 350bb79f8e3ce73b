import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebalance import InputError
from rebalance.stages.floor.support.files import whole_file
from rebalance.stages.floor.text_files.text import read_text


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), whole_file(path, overwrite=True) as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert (os.listdir(tmp_path), path.read_text()) == (["a"], "old")


@pytest.mark.parametrize("links", [True, False])
def test_a_file_that_appears_meanwhile_is_kept(tmp_path, monkeypatch, links):
    def unsupported(*_):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", unsupported)
    with pytest.raises(InputError, match="exists"), whole_file(tmp_path / "a", overwrite=False) as partial:
        partial.write_text("ours")
        (tmp_path / "a").write_text("theirs")
    assert (os.listdir(tmp_path), (tmp_path / "a").read_text()) == (["a"], "theirs")


@given(
    st.text(st.characters(codec="cp1252", categories=["L", "N", "P"]), max_size=20),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_text_reads_the_same_however_it_was_saved(tmp_path_factory, text, encoding, newline):
    path, heading = tmp_path_factory.getbasetemp() / "text", "wavelength, power " * 6
    path.write_bytes(f"{heading}{newline}{text}".encode(encoding))
    assert read_text(path) == f"{heading}\n{text}"


def test_the_file_itself_is_never_hidden_since_a_share_would_keep_it_so(tmp_path):
    with whole_file(tmp_path / "a.jpg", overwrite=False) as partial:
        partial.write_text("whole")
        assert not partial.name.startswith(".") and not list(tmp_path.glob("[!.]*"))
    assert [path.name for path in tmp_path.iterdir()] == ["a.jpg"]
