import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aggdis
from aggdis import InputError
from tests.support.models import DATA

TEXT = (DATA / "model-format-1.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, line_end):
    path = tmp_path / "saved.toml"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert aggdis.load(path) == aggdis.load(DATA / "model-format-1.toml")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "the file is empty"),
        (b'horizon = 1\nname = "K\xfchler"', "line 2 is not UTF-8"),
        (b"horizon = 1\0\0", "not UTF-8"),
        (b"a = " + b"[" * 100_000, "nested too deeply"),
        (b"horizon = " + b"9" * 5000, "not valid TOML"),
        (b"#" * 5_000_000, "larger than the limit of 4 MB"),
    ],
    ids=["empty", "code page", "binary", "deep", "digits", "huge"],
)
def test_files_that_are_no_model(tmp_path, data, message):
    (tmp_path / "bad.toml").write_bytes(data)
    with pytest.raises(InputError, match=message):
        aggdis.load(tmp_path / "bad.toml")


ODD_VALUES = ["[]", "{}", "[[]]", "[{}]", '""', "-1", "0", "1e400", "true", "2020-01-01", '["x"]']


@settings(max_examples=400)
@given(
    st.sampled_from([line for line in TEXT.splitlines() if " = " in line]),
    st.sampled_from(ODD_VALUES),
)
def test_any_value_in_any_place_works_or_gets_one_line(tmp_path_factory, line, value):
    path = tmp_path_factory.getbasetemp() / "odd.toml"
    path.write_text(TEXT.replace(line, f"{line.split(' = ')[0]} = {value}", 1), encoding="utf-8")
    try:
        outcome = aggdis.merge(path).start.sum() == pytest.approx(1)
    except InputError as error:
        outcome = str(error).startswith(str(path)) and "\n" not in str(error)
    assert outcome
