import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.floor.text_files.spectra import parse_spectra, read_spectra
from support import shared

NM = np.arange(380, 781, 20)
VALUES = np.round(0.2 + np.sin(NM / 70) ** 2, 4)


def rows(pattern, nm=NM, values=VALUES):
    return "".join(
        pattern.format(w=w, v=v, um=w / 1000, i=i) + "\n"
        for i, (w, v) in enumerate(zip(nm, values, strict=True))
    )


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return read_spectra(tmp_path / "table.csv")


TABLES = {
    "bare": rows("{w},{v}"),
    "titles and totals": "Lamp 7, hall\n2024\n\nnm,power\n" + rows("{w},{v}") + "\nTotal,12.5\n",
    "semicolons and decimal commas": rows("{w}.0;{v}").replace(".", ","),
    "quoted decimal commas": rows('"{w}","{v}"').replace(".", ","),
    "spaces and decimal commas": rows("  {w}   {v}").replace(".", ","),
    "micrometres": rows("{um:.3f}\t{v}").replace(".", ","),
    "falling": rows("{w}|{v}", NM[::-1], VALUES[::-1]),
    "unsorted": "nm,power\n" + rows("{w},{v}", np.roll(NM, 5), np.roll(VALUES, 5)),
    "wavelengths second": rows("{v},{w}"),
    "micrometres second": rows("{v},{um}"),
    "units in the cells": rows("{w} nm {v}"),
    "a data frame's index": ",nm,power\n" + rows("{i},{w},{v}"),
    "R's row names": '"nm" "power"\n' + rows('"{i}" {w} {v}'),
    "a column of remarks": "nm,power,remark\n" + rows("{w},{v},fine"),
    "along a row": ",".join(map(str, NM)) + "\n" + ",".join(map(str, VALUES)),
    "along a named row": "Readings\nName;"
    + ";".join(f"{w}nm" for w in NM)
    + "\nhall;"
    + ";".join(map(str, VALUES)),
    "scientific": rows("{w:.6e} {v:.6e}"),
    "missing ends": "370,NaN\n" + rows("{w},{v}") + "790,\n",
    "a comment inside": rows("{w},{v}").replace("500,", "# lamp flickered\n500,"),
    "ångströms": rows("{w}0,{v}"),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_as_people_save_it(tmp_path, name):
    found = read(tmp_path, TABLES[name])
    np.testing.assert_allclose(found.nm, NM)
    np.testing.assert_allclose(found.values, [VALUES])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    found = read(tmp_path, ("µm;Büro\n" + rows("{um};{v}")).replace("\n", "\r\n"), encoding)
    assert found.names == ("Büro",)
    np.testing.assert_allclose(found.nm, NM)


def test_thousands_separators(tmp_path):
    text = rows("{w}\t{v:,.1f}", values=VALUES * 1e4)
    for spelled in (text, text.translate(str.maketrans(",.", ".,"))):
        np.testing.assert_allclose(read(tmp_path, spelled).values[0], VALUES * 1e4)


def test_columns_with_wavelengths_of_their_own(tmp_path):
    found = read(tmp_path, "nm,a,nm,b\n400,1,450,5\n500,2,550,6\n600,3,650,7\n")
    assert found.names == ("a", "b")
    assert found.values[1][found.nm == 500] == 5.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows("{w},{v}").replace("500,", "5OO,"), "line 7: '5OO' is not a wavelength"),
        (rows("{w},{v}").replace("500,", "480,"), "480 nm is listed twice"),
        (rows("{w},{v}").replace("760,", "76O,"), "line 20"),
        (rows("{w},{v}").replace("400,", "4OO,"), "line 2"),
        ("400,1\n500,\n600,3\n700,3\n", "no value at 500 nm"),
        ("400;1.5\n500;2,5\n600;3\n", "decimal comma"),
        ("400\t950\n500\t1,200\n600\t870\n", "thousands separator"),
        ("nm,power\n" + rows("{w},{v}").replace(".", ","), "decimal comma also the separator"),
        ("PK\x03\x04\0\0\0binary", "save the table as CSV"),
        ("", "no spectrum"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        read(tmp_path, text)


def test_a_wide_table_agrees_with_numpy():
    path = shared("lights/sfu_measured_with_sources_102.csv")
    found, table = read_spectra(path), np.loadtxt(path, delimiter=",", skiprows=1)
    np.testing.assert_array_equal(np.vstack([found.nm, found.values]), table.T)
    assert found.names[101] == "illum_102"


WORDS = [
    "400",
    "450,5",
    "500",
    "0.6",
    "700",
    "1e999",
    "nm",
    "NaN",
    "",
    "x",
    '"',
    "SPEC_400",
    "SPEC_500",
    "SPEC_600",
]
STARTS = [
    "",
    "<",
    "BEGIN_DATA_FORMAT SPEC_400 SPEC_500 SPEC_600 END_DATA_FORMAT BEGIN_DATA\n",
    "nm,a\n380,1\n385,1\n390,2\n",
]


@given(
    st.sampled_from(STARTS), st.lists(st.lists(st.sampled_from(WORDS), max_size=4)), st.sampled_from(",;\t ")
)
def test_any_text_gives_sound_spectra_or_an_input_error(start, table, separator):
    try:
        found = parse_spectra(start + "\n".join(map(separator.join, table)) + "\nEND_DATA", "table")
    except InputError:
        return
    for spectrum in found:
        assert np.isfinite(spectrum.values).all()
        assert (np.diff(spectrum.nm) > 0).all()
