"""The fleet page in a real browser, against the JSON and the records that it was made from."""

import json

import pytest
from click.testing import CliRunner
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from aggdis.cli.main import main
from aggdis.formats.models.writer import model_text
from tests.support.browser import chromium, missing_browser, resize
from tests.support.fleet_records import Part, simulated_records, true_model

pytestmark = pytest.mark.skipif(bool(missing_browser()), reason=missing_browser())

ODD_NAMES = [
    "</script><script>document.title='run'</script>",
    "<img src=x onerror=\"document.title='run'\">",
    "'\"><!--<script> &amp; {{ 7*7 }} ${7*7}",
    '=HYPERLINK("x","y")',
    "__proto__",
    "W" * 200,
    "冷却水泵一号",
    "مضخة التبريد 2",
    "Двигатель №3",
]
SEAL, LEAK = "</script><b>轴承 $x^$", "<i>leak</script>"
PARTS = (Part(SEAL, 60, 2.5, delay=6, detect={LEAK: 0.5}), Part("belt" * 40, 70, 3.0))
NAMES = dict(enumerate([*ODD_NAMES, *(f"P-{n}" for n in range(1, 122))], 1))
CREW = 45


@pytest.fixture(scope="module")
def records():
    frames = simulated_records(len(NAMES), 150, 0, PARTS, {LEAK: 0.02})
    return {kind: frame.assign(asset=frame.asset.map(NAMES)) for kind, frame in frames.items()}


@pytest.fixture(scope="module")
def made(records, tmp_path_factory):
    folder = tmp_path_factory.mktemp("private-folder")
    model, path = folder / "m.toml", folder / "week.html"
    model.write_text(model_text(true_model(PARTS, {LEAK: 0.02}).replace(currency="€")), "utf-8")
    command = f"--within 7 --crew {CREW} --jobs 1 --json".split()
    for kind, frame in records.items():
        frame.to_csv(folder / f"{kind}.csv", index=False)
        command += [f"--{kind}", str(folder / f"{kind}.csv")]
    result = CliRunner().invoke(main, ["advise", str(model), "--report", str(path), *command])
    assert (result.exit_code, result.stderr) == (0, "")
    return path, json.loads(result.stdout)["assets"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        driver.implicitly_wait(20)  # A history takes a moment to unpack.
        yield driver


@pytest.fixture
def page(browser, made):
    resize(browser, 1100)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    browser.get(made[0].as_uri())
    yield browser
    assert browser.get_log("browser") == []  # No error, and nothing that the policy blocked.


def visible(page, table=None):
    """The cells' texts, for the rows in view of one table or of all three."""
    tables = page.execute_script(
        """return [...document.querySelectorAll('.fleet')].map(box =>
            [...box.querySelectorAll('tr[data-asset]')].filter(row => row.checkVisibility())
                .map(row => [...row.cells].map(cell => cell.textContent)))"""
    )
    return [row for rows in tables for row in rows] if table is None else tables[table]


def names(rows):
    return [row[0] for row in rows]


def find(page, selector):
    return page.find_element(By.CSS_SELECTOR, selector)


def seek(page, words):
    page.execute_script(
        """const box = document.forms.filter.words; box.value = arguments[0];
        box.dispatchEvent(new Event('input', {bubbles: true}))""",
        words,
    )


def jobs_of(assets, kind="jobs"):
    return [(asset, job) for asset in assets for job in asset[kind]]


def overflow(page):
    return page.execute_script(
        """return Math.max(...[document.documentElement, ...document.querySelectorAll('.fleet')]
            .map(box => box.scrollWidth - box.clientWidth))"""
    )


def test_it_opens_with_the_work_list_and_fetches_nothing(page, made):
    path, assets = made
    assert names(visible(page, 0)) == [asset["asset"] for asset, _ in jobs_of(assets)][:40]
    assert all(row[3].endswith(" €") for row in visible(page, 0))
    assert find(page, "tbody tr").location["y"] < 400
    find(page, ".more").click()
    assert len(visible(page, 0)) == CREW
    messages = (json.loads(entry["message"])["message"] for entry in page.get_log("performance"))
    sent = [m["params"] for m in messages if m["method"] == "Network.requestWillBeSent"]
    asked = {one["request"]["url"] for one in sent if one["documentURL"] == path.as_uri()}
    assert {url for url in asked if not url.startswith("data:")} == {path.as_uri()}
    assert "private-folder" not in path.read_text(encoding="utf-8")


def test_sorting_is_by_unrounded_numbers_and_a_third_click_undoes_it(page, made):
    before, jobs = visible(page, 0), jobs_of(made[1])
    risks = {(a["asset"], f"replace {j['part']}"): a["risk"][j["part"]] for a, j in jobs}
    heading = find(page, "th:nth-child(3) button")
    for largest_first in (True, False):
        heading.send_keys(Keys.ENTER)
        found = [risks[row[0], row[1]] for row in visible(page, 0)]
        assert found == pytest.approx(sorted(risks.values(), reverse=largest_first)[:40])
    heading.click()
    assert visible(page, 0) == before
    find(page, "th button").click()
    numbers = [int(name[2:]) for name in names(visible(page, 0)) if name.startswith("P-")]
    assert numbers == sorted(numbers) != sorted(numbers, key=str)


def test_filters_combine_and_say_what_they_hide(page, made):
    Select(find(page, "[name=part]")).select_by_index(1)
    Select(find(page, "[name=risk]")).select_by_value("0.25")
    due = [a["asset"] for a, j in jobs_of(made[1]) if j["part"] == SEAL and a["risk"][SEAL] >= 0.25]
    assert names(visible(page, 0)) == due != []
    assert f"at least 25%: {len(due)} of {CREW}" in find(page, ".count").text
    find(page, "[name=words]").send_keys("no such pump", Keys.ENTER)
    assert visible(page) == []


def test_odd_names_stay_text_and_each_has_its_own_history(page, made, records):
    title, by_name = page.title, {asset["asset"]: asset for asset in made[1]}
    for name in ODD_NAMES:
        seek(page, name.upper())
        assert set(names(visible(page))) == {name}
        find(page, "tr[data-asset]:not([hidden]) button").click()
        find(page, ".history:not([hidden])")
        words, reasons, failures, ends = page.execute_script(
            """const panel = document.querySelector('.history:not([hidden])');
            panel.querySelector('.more')?.click();
            const all = (selector) => [...panel.querySelectorAll(selector)];
            const [zero, , top] = all('line').map(line => line.y1.baseVal.value);
            const ceiling = parseFloat(all('text')[2].textContent) / 100;
            return [all('.legend li').map(item => item.textContent),
                all('.reason').map(item => item.textContent),
                all('.failure').map(item => item.textContent),
                all('circle').reverse().map(
                    dot => ceiling * (zero - dot.cy.baseVal.value) / (zero - top))];"""
        )
        jobs = by_name[name]["jobs"] + by_name[name]["deferred"]
        assert all(job["reason"] in text for job, text in zip(jobs, reasons, strict=True))
        own = records["failures"].query("asset == @name")
        assert sorted(failures) == sorted(own.date + own.part + " failed")
        assert dict(zip(words, ends, strict=True)) == pytest.approx(by_name[name]["risk"], abs=4e-3)
    assert page.title == title
    assert not page.execute_script(
        "return document.querySelector('b, td img, td script, bdi *, a')"
    )


@pytest.mark.parametrize("width", [360, 1100])
def test_long_names_do_not_widen_the_page(page, width):
    resize(page, width)
    seek(page, "WWW")
    find(page, "[name=histories]").click()
    assert find(page, ".history svg").is_displayed()
    assert overflow(page) == 0


def test_paper_has_every_job_and_no_controls(page):
    page.print_page()
    resize(page, 680)  # A4 within its margins.
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert (len(visible(page, 0)), len(visible(page, 1)), overflow(page)) == (CREW, 10, 0)
    assert not any(find(page, one).is_displayed() for one in ("#filter", ".more"))
    counts = [count.text for count in page.find_elements(By.CSS_SELECTOR, ".count")]
    assert (counts[0], counts[1][:16]) == ("", "The first 10 of ")


def test_without_scripts_every_asset_can_be_read(page):
    page.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        page.refresh()
        assert set(names(visible(page))) == set(NAMES.values())
        assert not find(page, "#filter").is_displayed()
    finally:
        page.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
