import re

import pytest
from click.testing import CliRunner

import aggdis
from aggdis import InputError
from aggdis.cli.main import main
from aggdis.formats.models.catalogue import FLEET_FOLDER
from aggdis.support.documents import read_document

SEAL = 'horizon = 52\n\n[[component]]\nname = "seal"\nmttf = 40\ncost = 20\n'


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "model.toml").write_text(text, encoding="utf-8")
        return tmp_path / "model.toml"

    return save


@pytest.mark.parametrize("space", ["\xa0", "\u202f", "\u2009", "\u3000", " \u200b", "\ufeff "])
def test_any_space_outside_quotes_is_a_space(space, saved):
    assert aggdis.load(saved(SEAL.replace(" ", space))) == aggdis.load(saved(SEAL))


def test_spaces_in_a_fleet_file(saved):
    text = next(FLEET_FOLDER.glob("*.toml")).read_text(encoding="utf-8")
    pasted = aggdis.load_fleet(saved(text.replace(" = ", "\xa0=\xa0")))
    assert pasted == aggdis.load_fleet(saved(text))


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_names_keep_their_spaces(quote, saved):
    text = SEAL.replace('"seal"', f"{quote}#\xa07{quote}\xa0# It's\n").replace("mttf ", "mttf\xa0")
    model = aggdis.load(saved('period = "1\xa0day"\n' + text))
    assert model.components[0].name == "#\xa07"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"seal"', "\u201cseal\u201d", "the character there is a left double quotation mark"),
        ("52", "[" * 10**5, "nested too deeply"),
        ("52", "{a=" * 10**5, "nested too deeply"),
        ("horizon", "a." * 10**5 + "a", "a key has over 32 parts"),
        ("horizon", '"a" . ' * 10**4 + "a", "a key has over 32 parts"),
    ],
    ids=["curly", "lists", "tables", "key", "quoted key"],
)
def test_what_cannot_be_read_is_named(old, new, message, saved):
    with pytest.raises(InputError, match=re.escape(message)):
        aggdis.load(saved(SEAL.replace(old, new)))


def test_deeply_nested_json(saved):
    with pytest.raises(InputError, match="not a policy file"):
        read_document(saved("[" * 10**6), "policy", 1, "aggdis solve")


@pytest.mark.parametrize(
    "command",
    [
        "schedule --rule fem --threshold",
        "forecast --level",
        "schedule-study --rules fem --jobs 1 --thresholds",
    ],
)
def test_a_probability_may_be_a_percentage(command, saved):
    def run(level):
        result = CliRunner().invoke(main, [*command.split(), level, str(saved(SEAL))])
        return result.exit_code, re.sub(r"[\d.]+ m?s\b", "", result.output)

    assert run("85%") == run("85 %") == (0, run("0.85")[1])
    assert run("185%")[0] == run("most")[0] == 2
