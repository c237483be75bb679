"""The page in a real browser: `make test-browser`."""

import os
import shutil

import pytest
import shapely
from playwright.sync_api import expect, sync_playwright

import mmssat
from mmssat.core.graph import Geometry

BROWSERS = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome", "chrome")


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    assert path, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def visit(browser, tmp_path):
    """Open a page offline. It must load nothing else, and raise no error or dialog."""
    context, trouble = browser.new_context(offline=True), []
    page, file = context.new_page(), tmp_path / "answer.html"
    page.on("request", lambda sent: sent.url == file.as_uri() or trouble.append(sent.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(what))

    def visit(instance, result=None):
        mmssat.plot(instance, result, file)
        page.goto(file.as_uri())
        return page

    yield visit
    context.close()
    assert trouble == []


def good(page, place):
    return page.locator("#goods > *").nth(place)


def groups(page):
    """Return the goods by colour."""
    fills = page.eval_on_selector_all("#goods > *", "all => all.map(g => g.getAttribute('fill'))")
    return sorted([v for v, fill in enumerate(fills) if fill == one] for one in set(fills))


def places(instance, bundles):
    return sorted(instance.names.indices(bundle, "") for bundle in bundles)


@pytest.mark.parametrize("example", ["building", "figure-2"])
def test_pointing_and_choosing(visit, example):
    instance = mmssat.load(f"example:{example}")
    result = mmssat.best_ratio(instance)
    page = visit(instance, result)
    assert groups(page) == places(instance, result.allocation.values())
    for agent, bundle in result.allocation.items():
        (v,) = instance.names.indices(bundle[:1], "")
        good(page, v).hover()
        values = "".join(
            f"{name}{row[v]}" for name, row in instance.valuations.items() if name == agent
        )
        expect(page.locator("#tip")).to_contain_text(f"{bundle[0]}Owner: {agent}{values}")
        expect(page.locator("#tip tr")).to_have_count(3)
    for name, share in result.shares.items():
        page.get_by_role("button", name=name).click()
        assert groups(page) == places(instance, share.split)
        expect(page.locator("#note")).to_contain_text(f"so her share is {share.lower}.")
        expect(page.locator("#split .least")).to_contain_text(f"{share.lower} (least)")
    page.get_by_role("button", name="Back").click()
    assert groups(page) == places(instance, result.allocation.values())


def test_the_keyboard_does_everything(visit):
    instance = mmssat.generate("grid:7x7", agents=2)
    result = mmssat.decide(instance)
    page = visit(instance, result)
    name, press = page.locator("#tip strong"), page.keyboard.press
    for _ in range(4):
        press("Tab")
    expect(name).to_have_text("v1")
    for key, reached in [("ArrowDown", 8), ("ArrowRight", 9), ("ArrowUp", 2), ("p", 1), ("p", 49)]:
        press(key)
        expect(name).to_have_text(f"v{reached}")
    width = good(page, 48).bounding_box()["width"]
    press("+")
    assert good(page, 48).bounding_box()["width"] == pytest.approx(1.6 * width, rel=0.05)
    press("Tab")
    expect(page.locator("#goods .dim")).to_have_count(len(result.allocation["a2"]))
    press("Enter")
    assert groups(page) == places(instance, result.shares["a1"].split)
    press("Escape")
    expect(page.locator("#title")).to_have_text("The allocation")


def test_names_stay_text(visit):
    goods = ["</script><script>alert(1)</script>", "<!--<script>", '"><b>&amp;']
    agents = ["<img src=x onerror=alert(2)>", "__proto__"]
    instance = mmssat.Instance("path", {name: [1, 1, 1] for name in agents}, goods=goods)
    page = visit(instance, mmssat.decide(instance).to_dict() | {"reason": "<b>why</b>"})
    for agent in agents:
        page.get_by_role("button", name=agent).click()
        expect(page.locator("#title")).to_contain_text(agent)
    for v, name in enumerate(goods):
        good(page, v).hover()
        expect(page.locator("#tip strong")).to_have_text(name)
    assert page.locator("b, img").count() == 0 and page.locator("script").count() == 2


def test_the_rules_show(visit):
    rules = {"islands": "apart", "entitlements": {"A": 2}, "pins": {"B": ["v3"]}, "common": ["v1"]}
    values = {"A": [9, 4, 3, 0], "B": [9, 1, 1, 0]}
    instance = mmssat.Instance([("v1", "v2"), ("v1", "v3")], values, **rules)
    page = visit(instance, mmssat.decide(instance))
    for v, words in [(0, "Common to all"), (2, "Pinned to B"), (3, "Unallocated")]:
        good(page, v).hover()
        expect(page.locator("#tip")).to_contain_text(words)
    page.get_by_role("button", name="A", exact=True).click()
    expect(page.locator("#note")).to_contain_text("for A is worth 4 to her, the least for its")


def test_an_instance_alone_shows_values(visit):
    page = visit(mmssat.Instance("path", {"A": [5, 0, 5]}))
    page.get_by_role("button", name="A", exact=True).click()
    assert groups(page) == [[0, 2], [1]]


def test_a_map_of_three_thousand_goods(visit):
    grid = mmssat.generate("grid:50x60", "skewed", agents=6)
    shapes = [shapely.box(x, y, x + 1, y + 1) for x, y in grid.geometry.points]
    instance = mmssat.Instance(grid.topology, grid.valuations, geometry=Geometry(shapes=shapes))
    result = mmssat.decide(instance)
    page = visit(instance, result)
    good(page, 1234).hover()
    expect(page.locator("#tip")).to_contain_text(f"{instance.valuations['a6'][1234]:,}")
    before = good(page, 1234).bounding_box()
    page.mouse.wheel(0, -100)
    page.mouse.down()
    page.mouse.move(before["x"] + 100, before["y"], steps=2)
    page.mouse.up()
    after = good(page, 1234).bounding_box()
    assert after["width"] > before["width"] and after["x"] > before["x"] + 80
    page.get_by_label("Find a good").fill("v299")
    expect(page.locator("#tip strong")).to_have_text("v299")
    page.keyboard.press("Enter")
    expect(page.locator("#tip strong")).to_have_text("v2990")
    expect(good(page, 2989)).to_be_in_viewport()
    page.get_by_role("button", name="a4").click()
    assert groups(page) == places(instance, result.shares["a4"].split)


def test_many_bundles_are_numbered_and_outlined_and_the_table_fits(visit):
    grid = mmssat.generate("grid:12x12", agents=1)
    values = {"pop": [value * 1234.56789 / 7 for value in grid.valuations["a1"]]}
    instance = mmssat.Instance(grid.topology, values, {"pop": 12}, geometry=grid.geometry)
    columns = {f"pop#{k + 1}": instance.goods[k::12] for k in range(12)}
    page = visit(instance, mmssat.score(instance, columns, time_limit=0))
    expect(page.locator("#numbers text:visible")).to_have_text([str(k + 1) for k in range(12)])
    expect(page.locator("#agents .swatch")).to_have_text([str(k + 1) for k in range(12)])
    for k in range(12):
        number = page.locator("#numbers text").nth(k).bounding_box()
        outline = page.locator("#bundles path").nth(k + 1)
        expect(outline).to_have_css("stroke-width", "3px")
        box = outline.bounding_box()
        assert box["x"] < number["x"] < box["x"] + box["width"] < box["x"] + box["height"] / 6
    assert page.locator("#agents").evaluate("table => table.scrollWidth <= table.clientWidth")
