"""No bytes give a reader anything but its result or an InputError."""

import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lp2sp
from lp2sp import InputError
from lp2sp._files.read import benchmarks

HERE = Path(__file__).parent
STORED = (HERE / "samples" / "result-v1.json").read_bytes()
SAMPLES = [path.read_bytes() for path in sorted((HERE / "cutlists").glob("*.csv"))]
SAMPLES += [
    b"2\n10\n1 7 3\n2 2 8\n",
    b"2\n10 -1\n1 7 3 1 1 0\n2 2 8\n",
    b"1 PROBLEM CLASS\n2\n1 1\n12 10\n3 7\n8 2\n",
    b'{"Objects": [{"Length": 10}], "Items": [{"Length": 7, "Height": 3, "Demand": 1}]}',
    b"ID,WIDTH,HEIGHT,COPIES,ORIENTED\n0,7,3,1,1\n",
    b"No.,Size,t\n1,5x6x7 cm,2\nTotal,,\n",
    STORED,
]
TOKENS = [*',;\t\n"./-0 x²½٣', "1e99", "9" * 5000, "1,200", "mm", "total", "null", "NaN", "[", "{"]
KEYS = ["width", "height", "qty", "items", "rotate", "kerf", "unit", "name", "material", "size"]
KEYS += ["Objects", "Items", "Length", "Height", "columns", "thickness", "max_per_level", "0"]

seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)
scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(KEYS + TOKENS)
documents = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=10,
)


@st.composite
def damaged(draw, samples):
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=3) | st.sampled_from(TOKENS).map(str.encode))
        data = data[:start] + patch + data[start + draw(st.integers(0, 6)) :]
    return data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bytes")


def check(path, data):
    path.write_bytes(data)
    with suppress(InputError):
        assert isinstance(lp2sp.read(path, 1220), lp2sp.Instance)
    with suppress(InputError):
        lp2sp.verify(lp2sp.read_result(path))


@seeded
@given(st.binary() | damaged(SAMPLES), st.sampled_from(["csv", "json", "xlsx", "2bp", "ins2D"]))
def test_any_file(folder, data, extension):
    check(folder / f"parts.{extension}", data)


@seeded
@given(documents)
def test_any_json(folder, document):
    check(folder / "parts.json", json.dumps(document).encode())


@seeded
@given(st.data())
def test_any_value_in_a_stored_result(folder, data):
    document = parent = json.loads(STORED)
    while True:
        key = data.draw(
            st.sampled_from(list(parent if type(parent) is dict else range(len(parent))))
        )
        if not (parent[key] and isinstance(parent[key], dict | list)) or data.draw(st.booleans()):
            break
        parent = parent[key]
    parent[key] = data.draw(documents)
    check(folder / "plan.json", json.dumps(document).encode())


@seeded
@given(st.lists(st.lists(st.sampled_from(KEYS + TOKENS + ["", "5", "7"]), max_size=6), max_size=5))
def test_any_cells_below_a_header(folder, rows):
    lines = ["w;h;qty;name;t;material", *map(";".join, rows)]
    check(folder / "parts.csv", "\n".join(lines).encode())


def test_any_damaged_workbook(folder):
    lp2sp.read_result(HERE / "samples" / "result-v1.json").save(folder / "plan.xlsx")

    @settings(seeded, max_examples=60)
    @given(damaged([(folder / "plan.xlsx").read_bytes()]))
    def read(data):
        check(folder / "parts.xlsx", data)

    read()


@seeded
@given(damaged(SAMPLES))
def test_any_text_for_the_benchmark_readers(data):
    text = data.decode(errors="replace")
    with suppress(InputError):
        assert benchmarks.numbers(text, "a").strip().items
    with suppress(InputError):
        assert benchmarks.or_json(benchmarks.parse_json(text), "a").name
    with suppress(InputError):
        assert next(benchmarks.two_bp(text, "a")).items
    with suppress(InputError):
        assert benchmarks.packingsolver_csv(text, text, "a").items


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"[" * 100_000, "nested too deeply"),
        (lambda: b"w,h\n" + b"1,2\n" * 150_000, "more rows than the limit"),
        (lambda: b"w,h\n1,2" + b",3" * 5000, "more columns than the limit"),
        (lambda: b"w,h\n1," + b"9" * 10**6, "absurdly long"),
        (lambda: b" " * (2**26 + 1), "larger than the limit"),
        (lambda: b'[{"w": 1e999999999, "h": 1}]', "ordinary magnitude"),
        (lambda: b"999999999999\n10\n1 2 3\n", "more than the limit"),
    ],
)
def test_absurd_files_are_refused(tmp_path, make, words):
    (tmp_path / "parts.txt").write_bytes(make())
    with pytest.raises(InputError, match=words):
        lp2sp.read(tmp_path / "parts.txt", 10)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "none.csv"):
        with pytest.raises(InputError, match="cannot be read"):
            lp2sp.read(path, 10)
