import io
import os
import struct
import subprocess
import sys
import zlib

import imagecodecs
import numpy as np
import OpenEXR
import pillow_heif
import pytest
import tifffile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image, ImageOps

from formats_support import damaged, noise, put, saved, scene, shown, unit
from rebalance.stages.encode.output import choose_output
from rebalance.stages.floor.support.errors import InputError
from rebalance.stages.linearize import linearize
from rebalance.stages.load import load
from rebalance.stages.load.files import peek
from rebalance.stages.load.pictures.signatures import PICTURE_SUFFIXES

RGB, DEEP = scene(), scene(dtype=np.uint16)


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def heif(pixels, **options):
    mode = "RGB" if pixels.dtype == np.uint8 else "RGB;16"
    options |= {"quality": 95, "chroma": 444}
    return written(
        lambda file: pillow_heif.encode(mode, pixels.shape[1::-1], pixels.tobytes(), file, **options)
    )


def exr(channels, **header):
    return written(OpenEXR.File({"type": OpenEXR.scanlineimage, **header}, channels).write)


# By name: the format, the dtype, the greatest error, and how another library writes the scene.
FILES = {
    "a.jpg": ("jpeg", "u1", 0.02, lambda: saved(RGB, "JPEG", quality=95)),
    "progressive.jpg": ("jpeg", "u1", 0.02, lambda: saved(RGB, "JPEG", quality=95, progressive=True)),
    "rgb.jpg": ("jpeg", "u1", 0.02, lambda: saved(RGB, "JPEG", quality=95, keep_rgb=True)),
    "12.jpg": ("jpeg", "u2", 0.02, lambda: imagecodecs.jpeg_encode(DEEP >> 4, 98, bitspersample=12)),
    "a.png": ("png", "u2", 0, lambda: imagecodecs.png_encode(DEEP)),
    "a.tif": ("tiff", "u2", 0, lambda: written(lambda file: tifffile.imwrite(file, DEEP, byteorder=">"))),
    "a.webp": ("webp", "u1", 0.002, lambda: saved(RGB, "WEBP", lossless=True)),
    "lossy.webp": ("webp", "u1", 0.03, lambda: saved(RGB, "WEBP", quality=95)),
    "a.avif": ("avif", "u1", 0.03, lambda: saved(RGB, "AVIF", quality=95)),
    "10.avif": ("avif", "u2", 0.001, lambda: imagecodecs.avif_encode(DEEP >> 6, bitspersample=10)),
    "a.heic": ("heif", "u1", 0.02, lambda: heif(RGB)),
    "10.hif": ("heif", "u2", 0.01, lambda: heif(DEEP)),
    "a.jxl": ("jxl", "u2", 0, lambda: imagecodecs.jpegxl_encode(DEEP, lossless=True)),
    "lossy.jxl": ("jxl", "u1", 0.05, lambda: imagecodecs.jpegxl_encode(RGB, 95, usecontainer=True)),
    "a.exr": ("exr", "f2", 0.001, lambda: exr({"RGB": scene(dtype=np.float16)})),
    "a.jp2": ("jpeg2000", "u2", 0, lambda: imagecodecs.jpeg2k_encode(DEEP)),
    "a.ppm": ("ppm", "u2", 0, lambda: b"P6 # made here\n80 48\n65535\n" + DEEP.astype(">u2").tobytes()),
    "text.ppm": ("ppm", "u1", 0.002, lambda: b"P3 80 48 255 " + b" ".join(b"%d" % v for v in RGB.flat)),
    "a.pam": (
        "ppm",
        "u1",
        0.002,
        lambda: b"P7\nWIDTH 80\nHEIGHT 48\nDEPTH 3\nMAXVAL 255\nENDHDR\n" + RGB.tobytes(),
    ),
    "a.pfm": ("pfm", "f4", 1e-4, lambda: b"PF\n80 48\n-1.0\n" + scene(dtype="<f4")[::-1].tobytes()),
    "a.hdr": ("radiance", "f4", 0.01, lambda: imagecodecs.rgbe_encode(scene(dtype=np.float32))),
    "a.bmp": ("bmp", "u1", 0.002, lambda: saved(RGB, "BMP")),
    "a.gif": ("gif", "u1", 0.1, lambda: saved(RGB, "GIF")),
    "a.tga": ("tga", "u1", 0.002, lambda: saved(RGB, "TGA")),
    "a.pcx": ("pcx", "u1", 0.002, lambda: saved(RGB, "PCX")),
    "a.qoi": ("qoi", "u1", 0.002, lambda: imagecodecs.qoi_encode(RGB)),
}


@pytest.mark.parametrize("name", FILES)
def test_reads_what_other_libraries_write(tmp_path, capfd, name):
    format, dtype, error, make = FILES[name]
    path = put(tmp_path, name.upper(), make())
    picture = load(path)
    assert (picture.format, picture.pixels.dtype, picture.notes) == (format, dtype, ())
    assert picture.pixels.flags.c_contiguous and picture.pixels.flags.writeable
    assert np.abs(unit(picture.pixels) - unit(DEEP)).max() <= error
    assert peek(path).format == format
    assert 1 <= peek(path).decoded_bytes / picture.pixels.nbytes <= 2
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("share", [0.3, 0.9])
def test_a_truncated_file_fails_by_name_and_quietly(tmp_path, capfd, name, share):
    content = FILES[name][3]()
    with pytest.raises(InputError, match=f"^{tmp_path / name}: "):
        load(put(tmp_path, name, content[: int(share * len(content))]))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", FILES)
def test_the_pixel_limit_holds(tmp_path, name):
    path = put(tmp_path, name, FILES[name][3]())
    with pytest.raises(InputError, match="over the limit of 3,839"):
        load(path, max_pixels=80 * 48 - 1)


@pytest.mark.parametrize("name", [name for name in FILES if name.startswith("a.")])
def test_any_damage_gives_a_picture_or_an_input_error(tmp_path, capfd, name):
    @settings(max_examples=25, suppress_health_check=list(HealthCheck))
    @given(damaged(bytes(FILES[name][3]())))
    def check(content):
        path = put(tmp_path, name, content)
        peek(path)
        try:
            picture = linearize(load(path, max_pixels=10**6))
        except InputError as error:
            assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
        else:
            assert picture.pixels.size and picture.pixels.shape[2] <= 4

    check()
    assert capfd.readouterr() == ("", "")


def test_a_huge_header_is_refused_without_decoding(tmp_path):
    header = b"IHDR" + struct.pack(">IIBB3x", 100_000, 100_000, 16, 6)
    content = b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + header + struct.pack(">I", zlib.crc32(header))
    path = put(tmp_path, "huge.png", content)
    assert peek(path).decoded_bytes == 8 * 10**10
    with pytest.raises(InputError, match="100000×100000 pixels is over the limit of 1,000,000,000"):
        load(path)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"BM is short for Bill Murray",
        b"P1 is the first floor",
        b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom",
        b"<x:xmpmeta>",
    ],
)
def test_other_content_is_no_picture(tmp_path, content):
    path = put(tmp_path, "x.jpg", content)
    assert peek(path) is None
    with pytest.raises(InputError, match="not a picture" if content else "empty"):
        load(path)


@given(st.binary(max_size=64))
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_noise_is_never_a_picture(tmp_path, content):
    with pytest.raises(InputError):
        load(put(tmp_path, "noise.tga", content))


def test_what_is_not_a_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        load(tmp_path / "absent.jpg")
    getattr(os, "mkfifo", os.mkdir)(tmp_path / "pipe.jpg")
    with pytest.raises(InputError, match="not a regular file"):
        load(tmp_path / "pipe.jpg")


def test_a_wrong_suffix_is_noted(tmp_path):
    picture = load(put(tmp_path, "x.JPG", saved(RGB, "PNG")))
    assert (picture.format, picture.notes) == ("png", ("named .JPG but holds PNG",))
    assert {".jpg", ".hif", ".cr3"} <= PICTURE_SUFFIXES and not {".txt", ".hdr", ".raw"} & PICTURE_SUFFIXES


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF", "HEIF"])
def test_a_picture_is_turned_exactly_once(tmp_path, format, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    expected = Image.fromarray(RGB)
    expected.info["exif"] = exif.tobytes()
    expected = np.array(ImageOps.exif_transpose(expected))
    if format == "HEIF":  # which puts the turn in the container, and repeats it in EXIF
        content = heif(RGB, exif=exif.tobytes())
    else:
        content = saved(RGB, format, exif=exif.tobytes(), **({} if format == "TIFF" else {"quality": 95}))
    assert np.abs(unit(shown(put(tmp_path, "turned", content))) - unit(expected)).max() < 0.04


@pytest.mark.parametrize("format", ["PNG", "TIFF", "WEBP", "AVIF", "GIF", "MPO"])
def test_further_frames_are_named(tmp_path, format):
    content = saved(RGB, format, save_all=True, append_images=[Image.fromarray(noise(48, 80))])
    picture = load(put(tmp_path, "two", content))
    assert np.abs(unit(picture.pixels[..., :3]) - unit(RGB)).mean() < 0.02
    assert "further" in picture.storage.left_out[0]


def test_bitmaps_and_odd_ranges_span_their_type(tmp_path):
    assert load(put(tmp_path, "a.pbm", b"P1 3 1 010")).pixels.ravel().tolist() == [255, 0, 255]
    assert load(put(tmp_path, "b.pbm", b"P4 3 1\n\x40")).pixels.ravel().tolist() == [255, 0, 255]
    assert load(put(tmp_path, "c.pgm", b"P2 3 1 1000 0 200 1000")).pixels.ravel().tolist() == [
        0,
        13107,
        65535,
    ]


def test_exr_has_straight_alpha_and_names_other_channels(tmp_path):
    straight = scene(channels=4, dtype=np.float32)
    stored = np.dstack([straight[..., :3] * straight[..., 3:], straight[..., 3]])
    picture = load(put(tmp_path, "a.exr", exr({"RGBA": stored, "Z": stored[..., 0].copy()})))
    np.testing.assert_allclose(picture.pixels, straight, atol=1e-6)
    assert (picture.colour.name, picture.storage.left_out) == ("linear-srgb", ("1 further channel",))


def test_exr_chromaticities_give_its_space(tmp_path):
    rec2020 = (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329)
    content = exr({"RGB": scene(dtype=np.float32)}, chromaticities=rec2020)
    assert load(put(tmp_path, "a.exr", content)).colour.name == "linear-rec2020"


def test_exr_luminance_and_chroma_become_rgb(tmp_path):
    rgb = scene(dtype=np.float32)
    luminance = rgb @ np.float32([0.2126, 0.7152, 0.0722])
    channels = {"Y": luminance, "RY": rgb[..., 0] / luminance - 1, "BY": rgb[..., 2] / luminance - 1}
    np.testing.assert_allclose(load(put(tmp_path, "a.exr", exr(channels))).pixels, rgb, atol=1e-3)


@pytest.mark.parametrize(
    ("primaries", "transfer", "name"), [(12, 13, "display-p3"), (9, 16, "rec2100-pq"), (9, 18, "rec2100-hlg")]
)
def test_nclx_gives_the_space(tmp_path, primaries, transfer, name):
    avif = imagecodecs.avif_encode(
        DEEP >> 6, 90, bitspersample=10, primaries=primaries, transfer=transfer, speed=10
    )
    hevc = heif(DEEP, color_primaries=primaries, transfer_characteristics=transfer)
    assert load(put(tmp_path, "a.avif", avif)).colour.name == name
    assert load(put(tmp_path, "a.heic", hevc)).colour.name == name


def test_a_motion_photo_loads_and_its_video_is_named(tmp_path):
    video = b"\0\0\0\x18ftypmp42" + bytes(100)
    picture = load(put(tmp_path, "a.heic", heif(RGB) + struct.pack(">I4s", 8 + len(video), b"mpvd") + video))
    assert choose_output(picture, format="jpg").notes == ("left out: the video",)


def test_content_credentials_and_comments_that_no_output_holds_are_named(tmp_path):
    def box(kind, content):
        return struct.pack(">I4s", 8 + len(content), kind) + content

    webp = saved(RGB, "WEBP", exif=b"II*\0\x08\0\0\0" + bytes(6))[8:] + b"C2PA\x04\0\0\0jumb"
    signed = {
        "a.webp": b"RIFF" + struct.pack("<I", len(webp)) + webp,
        "a.heic": heif(RGB) + box(b"uuid", bytes.fromhex("d8fec3d61b0e483c92975828877ec481") + bytes(8)),
        "a.jxl": imagecodecs.jpegxl_encode(RGB, usecontainer=True) + box(b"jumb", bytes(8)),
        "a.tif": written(lambda file: tifffile.imwrite(file, RGB, extratags=[(52545, 7, 8, bytes(8))])),
    }
    for name, content in signed.items():
        (left_out,) = load(put(tmp_path, name, content)).storage.left_out
        assert "content credentials" in left_out
    assert load(put(tmp_path, "a.gif", saved(RGB, "GIF", comment="mine"))).storage.left_out == (
        "the comments",
    )


def test_a_bitmap_without_its_file_header(tmp_path):
    picture = load(put(tmp_path, "picture", saved(RGB, "DIB")))
    assert picture.format == "dib" and np.array_equal(picture.pixels, RGB)


def test_importing_the_stages_imports_no_codec():
    code = "import sys; from rebalance.stages import load, linearize, encode; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "rebalance.stages.encode" in modules
    assert not {
        "imagecodecs",
        "simplejpeg",
        "PIL",
        "tifffile",
        "pillow_heif",
        "OpenEXR",
        "rawpy",
        "imageio",
    } & {*modules}


@pytest.mark.parametrize("transfer", [1, 6, 14, 15])
def test_a_video_curve_is_shown_as_browsers_show_it(tmp_path, transfer):
    avif = imagecodecs.avif_encode(RGB, 90, primaries=1, transfer=transfer, speed=10)
    assert load(put(tmp_path, "a.avif", avif)).colour.name == "srgb"


def photoshop(version=1, bits=8, model=3):
    return struct.pack(">4sH6xHIIHH", b"8BPS", version, 3, 2, 2, bits, model) + bytes(14 + 12 * bits // 8)


@pytest.mark.parametrize(
    ("kind", "make"),
    [
        ("a 16-bit Photoshop file", lambda: photoshop(bits=16)),
        ("a large-document Photoshop file", lambda: photoshop(version=2)),
        ("a Lab Photoshop file", lambda: photoshop(model=9)),
        ("JPEG-LS", lambda: imagecodecs.jpegls_encode(RGB)),
        ("HEIF that is coded as VVC", lambda: heif(RGB).replace(b"hvcC", b"vvcC")),
        ("a BMP that holds a PNG", lambda: (bmp := saved(RGB, "BMP"))[:30] + b"\x05" + bmp[31:]),
        (
            "TIFF with compression NEXT",
            lambda: saved(RGB, "TIFF").replace(b"\3\1\3\0\1\0\0\0\1\0", b"\3\1\3\0\1\0\0\0\xfe\x7f"),
        ),
    ],
)
def test_a_sound_file_of_another_kind_is_not_called_damaged(tmp_path, kind, make):
    with pytest.raises(InputError, match=f"picture: {kind} cannot be read"):
        load(put(tmp_path, "picture", make()))


@pytest.mark.parametrize("format", ["BMP", "DDS", "GIF", "ICO", "PCX", "QOI", "SGI", "TGA"])
def test_the_long_tail_comes_as_pillow_reads_it_whatever_its_limit(tmp_path, monkeypatch, format):
    for mode in ("1", "L", "LA", "P", "RGB", "RGBA"):
        path = tmp_path / f"{mode}.{format}"
        try:
            Image.fromarray(scene(32, 32, 4)).convert(mode).save(path)
        except (OSError, ValueError):  # the format has no such mode
            continue
        expected = np.array(Image.open(path).convert("RGBA"))
        with monkeypatch.context() as patch:
            patch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
            pixels = load(path).pixels
            assert Image.MAX_IMAGE_PIXELS == 10
        assert np.array_equal(Image.fromarray(pixels.squeeze()).convert("RGBA"), expected)
