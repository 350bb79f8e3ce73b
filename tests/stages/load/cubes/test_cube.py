import contextlib

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import scipy.io
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from spectral.io import envi

from rebalance.stages.adapt import adapt
from rebalance.stages.encode import encode
from rebalance.stages.encode.writers.cube import write_cube
from rebalance.stages.floor.support.errors import InputError, UsageError
from rebalance.stages.floor.text_files.wavelengths import parse_wavelengths
from rebalance.stages.linearize import linearize
from rebalance.stages.load.cubes import is_cube, load_cube, looks_like_bands
from rebalance.stages.load.cubes import storage as cube_storage
from rebalance.stages.load.cubes.envi import parse_header

NM = np.linspace(400, 700, 11)
PHASES = np.random.default_rng(0).uniform(0, 6, (6, 9, 1))
VALUES = (0.5 + 0.3 * np.sin(PHASES + NM / 150)).astype(np.float32)
CODES = np.rint(VALUES * 65535).astype(np.uint16)
PLANES = CODES.transpose(2, 0, 1)


@pytest.fixture(autouse=True)
def unpack_to_disk(monkeypatch):
    monkeypatch.setattr(cube_storage, "_LARGEST_IN_MEMORY", 100)


def check(path, **options):
    cube = load_cube(path, **options)
    np.testing.assert_allclose(cube.wavelengths, NM)
    read = np.concatenate([cube.values(cube.rows(0, 4)), cube.values(cube.rows(4, 6))])
    np.testing.assert_allclose(read, VALUES, atol=1e-4)
    return cube


def save_envi(folder, values=VALUES, metadata=(), **options):
    metadata = {"wavelength": NM.tolist(), **dict(metadata)}
    envi.save_image(str(folder / "scene.hdr"), values, metadata=metadata, **options)
    return folder / "scene.hdr"


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("scale", [1, 10000])
def test_envi_with_and_without_its_byte_order(tmp_path, interleave, order, scale):
    values = VALUES if scale == 1 else np.rint(VALUES * scale).astype(np.int16)
    metadata = {"reflectance scale factor": scale, "wavelength": (NM / 1000).tolist()}
    path = save_envi(tmp_path, values, metadata, interleave=interleave, byteorder=order)
    assert is_cube(path)
    assert check(path).kind == "reflectance"
    path.write_text(path.read_text().replace(f"byte order = {order}", ""), encoding="utf-16", newline="\r\n")
    cube = check(tmp_path / "scene.img")
    assert ("little", "big")[order] in cube.notes[0]
    assert set(cube.files) == {path, tmp_path / "scene.img"}


def test_envi_offset_gains_and_band_names(tmp_path):
    (tmp_path / "scene").write_bytes(b"junk" + (VALUES * 4 - 1).tobytes())
    names = ",\n".join(f"Band {i} ({nm} Nanometers)" for i, nm in enumerate(NM))
    (tmp_path / "scene.hdr").write_text(
        "ENVI\ndescription = {a = b\n bands = 3}\n; lines = 1\nSamples = 9\nlines  = 6\nbands=11\n"
        "header offset = 4\n"
        f"data type = 4\ninterleave = BIP\nbyte order = 0\nband names = {{\n{names}}}\n"
        f"data gain values = {{{'0.25, ' * 11}}}\ndata offset values = {{{'0.25, ' * 11}}}"
    )
    check(tmp_path / "scene.hdr")


def test_envi_faults_are_named(tmp_path):
    path, data = save_envi(tmp_path), tmp_path / "scene.img"
    with pytest.raises(InputError, match="11 bands but 31 wavelengths"):
        load_cube(path, wavelengths="400:700:10")
    with pytest.raises(InputError, match="over the limit"):
        load_cube(path, max_pixels=50)
    data.write_bytes(data.read_bytes()[:-1])
    with pytest.raises(InputError, match="truncated"):
        load_cube(path)
    data.unlink()
    with pytest.raises(InputError, match="data file is missing"):
        load_cube(path)


@pytest.mark.parametrize("values", [VALUES, np.asfortranarray(VALUES), VALUES.astype(">f8"), PLANES])
def test_numpy(tmp_path, values):
    np.save(tmp_path / "a.npy", values)
    with pytest.raises(InputError, match="--wavelengths"):
        load_cube(tmp_path / "a.npy")
    check(tmp_path / "a.npy", wavelengths="400:700:30")
    np.savez_compressed(tmp_path / "a.npz", data=values, wavelengths=NM, rgb=np.zeros((6, 9, 3)))
    assert is_cube(tmp_path / "a.npz")
    check(tmp_path / "a.npz")


def test_matlab_5(tmp_path):
    path = tmp_path / "a.mat"
    scipy.io.savemat(
        path, {"rad": VALUES, "other": VALUES * 2, "bands": NM, "note": "x"}, do_compression=True
    )
    with pytest.raises(InputError, match=r"several cubes \(rad, other\).*--variable"):
        load_cube(path)
    assert check(path, variable="rad").kind == "radiance"


@pytest.mark.parametrize("compression", [None, "gzip"])
def test_matlab_7_3(tmp_path, compression):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_dataset("cube", data=VALUES.T, compression=compression)
        file["bands"] = NM[:, None]
    with open(tmp_path / "a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    check(tmp_path / "a.mat")


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (PLANES, {}),
        (PLANES, {"byteorder": ">"}),
        (PLANES, {"compression": "zlib", "metadata": None}),
        (PLANES, {"planarconfig": "separate", "tile": (16, 16)}),
        (CODES, {"planarconfig": "contig"}),
        (CODES, {}),
    ],
)
def test_tiff(tmp_path, values, options):
    tifffile.imwrite(tmp_path / "a.tif", values, photometric="minisblack", **options)
    assert not is_cube(tmp_path / "a.tif")
    check(tmp_path / "a.tif", wavelengths=NM)


def test_tiff_pages_that_name_their_wavelengths(tmp_path):
    for nm, plane in zip(NM, PLANES, strict=True):
        tifffile.imwrite(tmp_path / "a.tif", plane, append=True, extratags=[(285, "s", 0, f"{nm} nm")])
    check(tmp_path / "a.tif")


def test_a_folder_is_read_in_counting_order(tmp_path):
    for band, plane in enumerate(PLANES, 1):
        (tmp_path / f"band{band}.png").write_bytes(imagecodecs.png_encode(plane.copy()))
    (tmp_path / "preview.png").write_bytes(imagecodecs.png_encode(CODES[..., :3].copy()))
    (tmp_path / "Thumbs.db").write_bytes(b"x")
    assert not is_cube(tmp_path)
    assert "preview.png" in check(tmp_path, wavelengths=NM).notes[0]
    for band, nm in enumerate(NM, 1):
        (tmp_path / f"band{band}.png").rename(tmp_path / f"scene_{nm:.0f}nm.png")
    check(tmp_path)
    (tmp_path / "scene_730nm.png").write_bytes(imagecodecs.png_encode(PLANES[0, :3].copy()))
    with pytest.raises(InputError, match=r"scene_730nm\.png differs"):
        load_cube(tmp_path)


@pytest.mark.parametrize(("layer", "kind"), [("T", "reflectance"), ("S0", "radiance")])
def test_spectral_exr(tmp_path, capfd, layer, kind):
    names = [f"{layer}." + f"{nm / 1000:f}um".replace(".", ",") for nm in NM]
    path = tmp_path / "a.exr"
    OpenEXR.File({}, {name: VALUES[..., i].copy() for i, name in enumerate(names)}).write(str(path))
    assert is_cube(path)
    assert check(path).kind == kind
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match=r"a\.exr"):
        check(path)
    assert capfd.readouterr().err == ""


def test_ordinary_pictures_are_not_cubes(tmp_path):
    OpenEXR.File({}, {"RGB": VALUES[..., :3].copy()}).write(str(tmp_path / "rgb.exr"))
    (tmp_path / "sky.hdr").write_bytes(b"#?RADIANCE\n")
    save_envi(tmp_path)
    (tmp_path / "scene.png").write_bytes(imagecodecs.png_encode(PLANES[0].copy()))
    assert not any(is_cube(tmp_path / name) for name in ("rgb.exr", "sky.hdr", "scene.png", "absent"))


@pytest.mark.parametrize(
    "text",
    [
        "400\n500\n600\n",
        "nm\r\n400,0\r\n500,0\r\n600,0",
        "0.4 0.5 0.6",
        "0,400\n0,500\n0,600",
        "400,500,600\n",
        "band,nm\n1,400\n2,500\n3,600\n",
        "400,10\n500,10\n600,10\n".replace(",", ";"),
    ],
)
def test_a_file_of_wavelengths(tmp_path, text):
    (tmp_path / "bands.txt").write_bytes(text.encode("utf-8-sig"))
    assert parse_wavelengths(str(tmp_path / "bands.txt")).tolist() == [400, 500, 600]


@pytest.mark.parametrize("text", ["400:600:100", "0.4:0.6:0.1", "400, 500, 600", "400nm,500nm,600nm"])
def test_written_wavelengths(text):
    assert parse_wavelengths(text).tolist() == [400, 500, 600]


@pytest.mark.parametrize("text", ["400:700", "400:700:0", "400:10:700", "1:1e9:1", "absent.txt", "-4,5", ""])
def test_wrong_wavelengths(text):
    with pytest.raises(UsageError):
        parse_wavelengths(text)


@given(st.text("0123456789:,.e- n", max_size=14))
def test_any_wavelength_text_gives_positive_numbers_or_a_usage_error(text):
    with contextlib.suppress(UsageError):
        assert (parse_wavelengths(text) >= 0).all()


@given(st.dictionaries(st.text("abc", min_size=1), st.text("0123456789., \n=x"), max_size=5))
def test_an_envi_header_reads_back(fields):
    text = "ENVI\n" + "".join(f"{key} = {{{value}}}\n" for key, value in fields.items())
    assert parse_header(text) == {key: value.strip() for key, value in fields.items()}


@pytest.mark.parametrize(
    ("units", "values"),
    [("Millimeters", NM / 1e6), ("cm", NM / 1e7), ("Nanometers", NM / 1e3), ("GHz", 299_792_458 / NM)],
)
def test_envi_units(tmp_path, units, values):
    check(save_envi(tmp_path, metadata={"wavelength units": units, "wavelength": values.tolist()}))


def test_a_written_header_keeps_what_still_holds(tmp_path):
    lasting = {
        "map info": ["UTM", "1", "1", "500000", "4000000", "1", "1", "11", "North", "WGS-84"],
        "band names": [f"b{index}" for index in range(11)],
        "sensor type": "AVIRIS",
    }
    stored = {"wavelength": (NM / 1000).tolist(), "fwhm": [0.012] * 11, "data gain values": [0.5] * 11}
    cube = load_cube(save_envi(tmp_path, 2 * VALUES, lasting | stored))
    write_cube(tmp_path / "out.hdr", linearize(cube, kind="reflectance"), overwrite=False)
    written = envi.open(str(tmp_path / "out.hdr"))
    assert {key: written.metadata[key] for key in lasting} == lasting
    np.testing.assert_allclose([written.bands.centers, written.bands.bandwidths], [NM, [12] * 11])
    check(tmp_path / "out.hdr")
    lit = adapt(linearize(cube, kind="reflectance"), None)
    warned = [
        any("map info" in note for note in encode(lit, tmp_path / name))
        for name in ("b.hdr", "b.npz", "b.png")
    ]
    assert warned == [False, True, True]


@pytest.mark.parametrize("in_parts", [False, True])
def test_spectral_exr_layers(tmp_path, in_parts):
    def bands(prefix, values):
        return {f"{prefix}S0.{nm:.0f},000000nm": values[..., i].copy() for i, nm in enumerate(NM)}

    path, preview = tmp_path / "a.exr", {"RGB": VALUES[..., :3].copy()}
    if in_parts:
        parts = {"preview": preview, "left": bands("", VALUES), "right": bands("", 2 * VALUES)}
        OpenEXR.File([OpenEXR.Part({}, channels, name) for name, channels in parts.items()]).write(str(path))
    else:
        OpenEXR.File({}, preview | bands("left.", VALUES) | bands("right.", 2 * VALUES)).write(str(path))
    assert is_cube(path)
    assert check(path).notes[0].endswith("chooses: right")
    np.testing.assert_allclose(load_cube(path, variable="right").rows(0, 6), 2 * VALUES)


@pytest.mark.parametrize(
    ("name", "count", "colour", "expected"),
    [
        ("toy_{}.png", 11, False, True),
        ("{}nm.png", 3, False, True),
        ("toy_{}.png", 11, True, False),
        ("scan{}.png", 3, False, False),
        ("IMG_{}.jpg", 11, False, False),
        ("", 0, False, False),
    ],
)
def test_a_folder_that_looks_like_bands(tmp_path, name, count, colour, expected):
    pixels = (CODES >> 8).astype(np.uint8)
    for band, nm in enumerate(NM[:count]):
        Image.fromarray(pixels[..., :3] if colour else pixels[..., band]).save(
            tmp_path / name.format(int(nm))
        )
    Image.fromarray(pixels[..., :3]).save(tmp_path / "preview.png")
    assert looks_like_bands(tmp_path) is expected
