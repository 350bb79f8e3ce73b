import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebalance import InputError, Light
from rebalance.stages.floor.text_files.saved_estimate import (
    decode_estimate,
    estimate_document,
    parse_estimate,
)

# As version 1 wrote it. This must open whole in every later release.
VERSION_1 = """{"version": 1, "method": "chart", "kelvin": 3663.1, "tint": 12.0, "xy": [0.4, 0.395],
"rgb": [1.5, 1.0, 0.5], "confidence": 0.9, "from_camera": false,
"rendering": {"level": 0.2, "parameters": []}, "chart_fit": [[1, 0, 0], [0, 1, 0], [0.1, 0, 0.9]]}"""
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["level", "parameters"]), inner)
    ),
)


def test_version_1_opens_whole():
    written, stored = estimate_document(decode_estimate(VERSION_1, "a.json")), json.loads(VERSION_1)
    assert written.keys() == stored.keys()
    assert written.pop("xy") == pytest.approx(stored.pop("xy"))
    assert written | {"kelvin": 0, "tint": 0} == stored | {"kelvin": 0, "tint": 0}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"version": 2, "xy": [0.3, 0.3]}', "newer"),
        ('{"xy": [0.3]}', "'xy'"),
        ('{"xy": [0.3', "JSON"),
        (VERSION_1 * 2, "more than one"),
    ],
)
def test_errors_name_the_file_and_the_cause(text, cause):
    with pytest.raises(InputError, match=f"a.json: .*{cause}"):
        decode_estimate(text, "a.json")


@given(st.sampled_from([*json.loads(VERSION_1), "spectrum", "light"]), JSON)
def test_a_damaged_field_is_refused_or_harmless(key, value):
    try:
        estimate = parse_estimate(json.loads(VERSION_1) | {key: value})
    except InputError:
        return
    assert np.isfinite(estimate.light.xyz).all()


def test_comments_and_a_quoted_version_are_read(tmp_path):
    (tmp_path / "a.json").write_text(
        '// studio\n{"version": "1", /* A */ "xy": [0.44, 0.4], "method": "a#//b"}'
    )
    assert Light.from_file(tmp_path / "a.json").xy == pytest.approx([0.44, 0.4])


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "is empty"), ("// nothing yet", "is empty"), ('{"version": "x", "xy": [0.4, 0.4]}', "must be 1")],
)
def test_an_unusable_file_says_why(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        Light.from_file(tmp_path / "a.json")
