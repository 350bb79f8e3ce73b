import contextlib
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from methods_support import change
from rebalance.stages.adapt.method_file import method_document, read_method
from rebalance.stages.adapt.methods.pca import Basis
from rebalance.stages.adapt.registry import adaptation, choose_method
from rebalance.stages.floor.colour.colorimetry import SHARP
from rebalance.stages.floor.support.errors import UsageError

ROWS = [[str(number) for number in row] for row in SHARP]


def lines(separator, label=""):
    return "\n".join(label + separator.join(row) for row in ROWS)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("methods") / "mine.txt"


@pytest.mark.parametrize(
    "text",
    [
        method_document(SHARP, 'a "note"\nof two lines'),
        lines(" "),
        lines(","),
        lines(";").replace(".", ","),
        lines("\t").replace(".", ",").replace("-", "−"),
        "# made in 2024\n,X,Y,Z\n" + lines(",", "R1,"),
        repr(SHARP),
        json.dumps(SHARP.tolist()),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_matrix_as_people_save_it(path, text, encoding):
    path.write_text(text, encoding)
    name, operation = adaptation(str(path), change("A"))
    assert name == "mine.txt"
    np.testing.assert_allclose(operation.matrix, adaptation("sharp", change("A"))[1].matrix)


def test_a_diagonal_basis_is_plain_gains(path):
    path.write_text(method_document(Basis(np.zeros((3, 3)), np.array([np.diag(row) for row in np.eye(3)]))))
    np.testing.assert_allclose(
        adaptation(path, change("A"))[1].matrix, adaptation("xyz", change("A"))[1].matrix
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "nine numbers"),
        (lines(" ") + " 1", "nine numbers"),
        ("1 2 3 2 4 6 0 0 1", "invertible"),
        ("1 0 0 0 nan 0 0 0 1", "finite"),
        ("{", "not valid JSON"),
        ('{"version": 1, "xy": [0.3, 0.3]}', "not a method"),
        ('{"version": 2, "kind": "matrix"}', "version 2"),
        ('{"version": 1, "kind": "basis", "mean": [1]}', "3×3"),
        pytest.param("1 " * 100_000, "too long", id="long"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(path, text, cause):
    path.write_text(text)
    with pytest.raises(UsageError, match=rf"mine\.txt: .*{cause}"):
        choose_method(path)


def test_a_missing_file_is_not_taken_for_a_name():
    with pytest.raises(UsageError, match=r"absent\.json: No such file"):
        choose_method("absent.json")


JSON = st.recursive(st.none() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=12)


@given(
    st.text()
    | st.text("0123456789.,;-e \n")
    | st.fixed_dictionaries(
        {
            "version": st.just(1),
            "kind": st.sampled_from(["matrix", "basis"]) | JSON,
            "matrix": JSON,
            "mean": JSON,
        }
    ).map(json.dumps)
)
def test_any_text_is_a_matrix_or_a_usage_error(path, text):
    path.write_text(text, "utf-8")
    with contextlib.suppress(UsageError):
        assert np.isfinite(np.linalg.inv(read_method(path))).all()
