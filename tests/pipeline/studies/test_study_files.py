import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebalance import InputError, UsageError
from rebalance.stages.floor.colour.colorimetry import D65, SHARP
from rebalance.stages.floor.colour.spectra import WAVELENGTHS, planck
from rebalance.studies.appearance.corresponding import load_pairs
from rebalance.studies.common.spectral_sets import read_lights, read_surfaces
from rebalance.studies.space.gamut import load_gamut
from rebalance.studies.space.hue import load_hues
from studies_support import HEADER, pairs_text, spectra_file, write

PLAIN = pairs_text(SHARP, ("A", "FL2"))
ROW = "a,20,18,7,19,18,20,110,100,35,95,100,108"


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode("utf-16"),
        PLAIN.replace("\nA,", "\na,").replace("\na,", "\n-" + ",%" * 12 + "\nA,", 1).encode(),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", ";").replace(".", ",").encode(),
        PLAIN.replace(",", "\t").replace("_test", " Test (%)").replace("_ref", " Reference").encode(),
        ("Matches, März\n\n" + PLAIN + ",,,,\n# the end\n").encode("cp1252"),
        PLAIN.replace("\nFL2,", "\n,").replace("\n,", "\nFL2,", 1).encode(),
        "\n".join(",".join(line.split(",")[::-1]) for line in PLAIN.split("\n")).encode(),
    ],
)
def test_pairs_are_read_as_people_save_them(tmp_path, data):
    (tmp_path / "saved.csv").write_bytes(data)
    saved, plain = load_pairs(tmp_path / "saved.csv"), load_pairs(write(tmp_path / "plain.csv", PLAIN))
    assert saved.sets.tolist() == ["A"] * 24 + ["FL2"] * 24
    np.testing.assert_array_equal(saved.test, plain.test)
    np.testing.assert_allclose(saved.reference_white[0], D65, atol=1e-6)


@pytest.mark.parametrize("row", ["20,18,7,19,18,20", ".2,.18,.07,.19,.18,.2"])
def test_whites_may_come_from_options_on_either_scale(tmp_path, row):
    file = write(tmp_path / "bare.csv", f"Xt,Yt,Zt,Xr,Yr,Zr\n{row}\n")
    pairs = load_pairs(file, source="110,100,35", target="D65")
    np.testing.assert_allclose([*pairs.test, *pairs.test_white], [(0.2, 0.18, 0.07), (1.1, 1, 0.35)])
    with pytest.raises(InputError, match="pass --to"):
        load_pairs(file, source="A")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found no X_test"),
        (HEADER, "rows"),
        (f"{HEADER.replace('Z_ref', 'Q')}\n{ROW}", "found no Z_ref$"),
        (f"{HEADER},Xt\n{ROW},1", "two columns could be X_test"),
        (f"{HEADER}\n{ROW}\n{ROW.replace('19', 'n/a')}", "line 3: 'n/a' is not a number"),
        (f"{HEADER}\n{ROW}\n{ROW[:-4]}", "line 3: Zw_ref is empty"),
        (f"{HEADER}\n{ROW}\n{ROW.replace('a', 'Total')}", "line 3: 'Total' is no colour"),
        (f"{HEADER}\n{ROW},5", "line 2 has more cells"),
        (f"{HEADER}\n{ROW.replace('35', '0')}", "line 2: a white"),
        (f"{HEADER}\n{ROW.replace('110,100,35', '1.1,1,.35')}", "one scale"),
        (f"{HEADER}\n{ROW.replace('20,18,7', '.2,.18,.07')}", "one scale"),
        (f"{HEADER}\n{ROW.replace('19', '1e999')}", "too large"),
        ("\n" * 100_001, "limit"),
    ],
    ids=range(13),
)
def test_faults_in_pairs_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"bad\.csv.*{message}"):
        load_pairs(write(tmp_path / "bad.csv", text))


CELLS = st.sampled_from(["1", "50", "0", "-3", "20.5", "7,5", "1e400", "", "white", '"', "#", "a"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("load", "header"), [(load_pairs, HEADER), (load_hues, "hue,X,Y,Z"), (load_gamut, "L,a,b")]
)
@given(data=st.data())
def test_any_table_is_read_or_refused(tmp_path_factory, load, header, data):
    width = header.count(",") + 1
    rows = st.lists(CELLS, min_size=width - 1, max_size=width + 1).map(",".join)
    text = "\n".join([header, *data.draw(st.lists(rows | st.text(max_size=12), max_size=8))])
    file = tmp_path_factory.getbasetemp() / "any.csv"
    file.write_bytes(text.encode(errors="replace"))
    with contextlib.suppress(InputError):
        assert "any.csv" in str(load(file))


def test_hues_are_grouped_and_go_from_their_white_to_d65(tmp_path):
    rows = [f"{hue},match,{55 * share},{50 * share},{20 * share}" for share in (1, 0.5) for hue in "abc"]
    hues = load_hues(write(tmp_path / "h.csv", "\n".join(["hue,role,X,Y,Z", ",white,110,100,40", *rows])))
    assert hues.starts.tolist() == [0, 2, 4, 6]
    np.testing.assert_allclose(hues.xyz[:2], [D65 / 2, D65 / 4])


def test_surfaces_may_be_percentages_and_be_chosen_by_name(tmp_path):
    columns = {f"{kind} {i}": np.full(81, 10.0 * i) for kind in ("wood", "skin") for i in range(1, 6)}
    file = spectra_file(tmp_path / "s.csv", WAVELENGTHS, columns)
    np.testing.assert_allclose(read_surfaces(f"{file}#Skin*").values[:, 0], [0.1, 0.2, 0.3, 0.4, 0.5])
    with pytest.raises(UsageError, match="no spectrum's name matches"):
        read_surfaces(f"{file}#cloth*")
    with pytest.raises(InputError, match="'hole' must be a reflectance"):
        read_surfaces(spectra_file(file, WAVELENGTHS, columns | {"hole": np.zeros(81)}))


def test_lights_mix_names_and_files(tmp_path):
    file = spectra_file(tmp_path / "a, b.csv", WAVELENGTHS, {"lamp": 7 * planck(2856), "other": planck(4000)})
    lights = read_lights(["A,3200K", str(file), "xy:0.4,0.4"]).values
    assert len(lights) == 5
    np.testing.assert_allclose(lights[2], lights[0], rtol=5e-3)
