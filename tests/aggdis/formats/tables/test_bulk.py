import numpy as np
import pytest

from aggdis import InputError
from aggdis.formats.tables import reader

ROWS = [f"{i:04},{i / 8},{['a', ' b ', '', 'n/a'][i % 4]}" for i in range(2500)]


def read(text, tmp_path):
    (tmp_path / "long.csv").write_text(text, newline="")
    table = reader.read_table(tmp_path / "long.csv", ["wear"])
    texts = [[c.texts[code] for code in c.codes] for c in map(table.column, ("unit", "site"))]
    return table, (
        table.rows.tolist(),
        texts,
        np.nan_to_num(table.numbers(table.column("wear")), nan=-1).tolist(),
    )


@pytest.mark.parametrize(
    ("change", "is_quick"),
    [
        (str, True),
        (lambda text: "A title\n\n" + text.replace("\n", "\r\n") + "\n,,\n9,,x", True),
        (lambda text: text.replace(",", ";").replace(".", ","), True),
        (lambda text: text + "\n9,50%,x", False),
    ],
)
def test_a_long_table_reads_the_same_either_way(change, is_quick, tmp_path, monkeypatch):
    text = change("\n".join(["unit,wear,site", *ROWS]))
    _, ordinary = read(text, tmp_path)
    monkeypatch.setattr(reader, "_LONG", 0)
    table, quick = read(text, tmp_path)
    assert quick == ordinary
    assert (table.column("wear").plain is not None) == is_quick


@pytest.mark.parametrize(
    ("last", "message"), [("9,worn,x", "expected a number"), ("9,1,x,y", "more cells")]
)
def test_a_fault_far_down_is_still_located(last, message, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_LONG", 0)
    with pytest.raises(InputError, match=f"row 2502.*{message}"):
        read("\n".join(["unit,wear,site", *ROWS, last]), tmp_path)
