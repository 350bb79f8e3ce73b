import pytest
from hypothesis import given
from hypothesis import strategies as st

from rebalance import Pipeline, UsageError
from rebalance.presets import KEYS, format_recipe, named_presets, parse_recipe, read_preset

# As version 1 wrote it. This must open whole in every later release.
VERSION_1 = 'version = 1\nfrom = "3200K+10"\nmethod = "ksm"\nstrength = 0.5\nwarmer = 10\nspace = "romm"\n'
OPTIONS = {"from": "3200K+10", "method": "ksm", "strength": 0.5, "warmer": 10, "space": "romm"}
VALUES = {
    str: st.text(),
    float: st.floats(allow_nan=False, allow_infinity=False),
    int: st.integers(0, 100),
    bool: st.booleans(),
}


def test_the_shipped_presets_load():
    assert {"auto", "tungsten", "fluorescent", "shade", "raw-to-romm", "golden-hour"} <= set(named_presets())
    for name in named_presets():
        Pipeline.from_preset(name.upper().replace("-", " "))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_recipes_as_people_save_them(tmp_path, encoding):
    (tmp_path / "r.toml").write_bytes(VERSION_1.replace("\n", "\r\n").encode(encoding))
    assert read_preset(tmp_path / "r.toml") == OPTIONS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("strenght = 1", "did you mean 'strength'"),
        ("overwrite = true", "unknown key"),
        ('warmer = "much"', "a number"),
        ("version = 2", "version 2"),
        ("from = A", "TOML"),
    ],
)
def test_errors_name_the_file_and_the_cause(tmp_path, text, cause):
    (tmp_path / "r.toml").write_text(text)
    with pytest.raises(UsageError, match=f"r.toml: .*{cause}"):
        read_preset(tmp_path / "r.toml")


def test_files_are_found_beside_the_recipe(tmp_path):
    (tmp_path / "lamps.csv").touch()
    (tmp_path / "r.toml").write_text('from = "lamps.csv#one"')
    assert read_preset(tmp_path / "r.toml") == {"from": str(tmp_path / "lamps.csv#one")}


VALUES[list] = st.lists(VALUES[str], min_size=1, max_size=3)


@given(st.fixed_dictionaries({}, optional={key: VALUES[kind] for key, kind in KEYS.items()}))
def test_any_recipe_reads_back_as_written(options):
    assert parse_recipe(format_recipe(options)) == options


@given(
    st.text() | st.from_regex(r"(from|pick|depth|[a-z]{3}) = (\[1, 2\]|1|true|\"a\"|\{\})", fullmatch=True)
)
def test_any_text_is_a_recipe_or_is_refused(text):
    try:
        options = parse_recipe(text)
    except UsageError:
        return
    assert all(isinstance(value, KEYS[key] | int) for key, value in options.items())


@pytest.mark.parametrize("text", ["", "# to be written\n"])
def test_an_empty_recipe_is_refused(tmp_path, text):
    (tmp_path / "r.toml").write_text(text)
    with pytest.raises(UsageError, match=r"r\.toml: the recipe is empty"):
        read_preset(tmp_path / "r.toml")
