"""A first visit, in real JupyterLab. It is one test, so that one server serves it."""

import base64
import json
import os
import re
import shutil

import networkx as nx
import pytest
from browser.explorer_driver import Explorer
from browser.lab_driver import jupyterlab, menu, run_all, running_notebook
from playwright.sync_api import expect

import workbench as wb

HOSTILE = "<b>$x$</b>"
SPREADSHEET = f"""left;right;Availability
Turin;Milan;90%
Turin;{HOSTILE};80%
Milan;{HOSTILE};70%
Milan;Rome;60%
{HOSTILE};Rome;95%
"""
# A generator at bus 1 feeds a ring of 1, 2 and 3, and bus 4 hangs on bus 3.
MATPOWER = """function mpc = ring
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
 1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
 2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
 3 1 50 0 0 0 1 1 0 230 1 1.1 0.9;
 4 1 20 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
 1 170 0 100 -100 1 100 1 200 0;
];
mpc.branch = [
 1 2 0.01 0.1 0 200 200 200 0 0 1 -30 30;
 2 3 0.01 0.1 0 200 200 200 0 0 1 -30 30;
 1 3 0.01 0.1 0 200 200 200 0 0 1 -30 30;
 3 4 0.01 0.1 0 200 200 200 0 0 1 -30 30;
];
"""


@pytest.fixture
def page(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is not on PATH")
    with jupyterlab(tmp_path) as address, running_notebook(chromium, address) as page:
        yield page


def test_a_first_visit(page, tmp_path):
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    explorer = Explorer(page)
    read_the_first_answer(explorer)
    upload_a_spreadsheet_and_save_the_answer(explorer)
    draw_the_bridge(explorer)
    fail_a_link_and_undo(explorer)
    pin_make_a_duct_and_compare(explorer)
    edit_the_table_from_the_keyboard(explorer)
    restart_and_find_the_work(explorer)
    save_a_report_and_open_it(explorer, tmp_path)
    upload_a_power_grid_and_read_its_supply(explorer)
    start_and_stop_bounds(explorer)
    reopen_the_saved_notebook_without_a_kernel(explorer, tmp_path)
    assert not [error for error in errors if "blob:" in (error.stack or "")], "in a widget's script"


def read_the_first_answer(explorer):
    first = explorer.page.locator(".jp-OutputArea-output", has_text="Exact reliability").first
    unreliability = float(
        first.locator("tr", has_text="Unreliability").locator("td").text_content()
    )
    explorer.root.scroll_into_view_if_needed()
    explorer.expect_title("Hamburg to Muenchen")
    assert explorer.number("Unreliability") == pytest.approx(unreliability, rel=1e-4)
    explorer.expect_figure()
    explorer.page.mouse.move(*explorer.place("Berlin", "Greifswald"))
    expect(explorer.root.locator(".wb-map-tip")).to_contain_text(re.compile(r"0\.99Length.*\d"))


def upload_a_spreadsheet_and_save_the_answer(explorer):
    explorer.upload("links.csv", SPREADSHEET)
    problem = explorer.root.locator(".wb-drawer .wb-error")
    expect(problem).to_contain_text("Choose below: From node, To node")
    explorer.box("Columns and file settings").focus()
    explorer.page.keyboard.press("Tab")
    expect(explorer.box("From node")).to_be_focused()
    explorer.box("From node").select_option("“left”")
    explorer.box("To node").select_option("“right”")

    rows = (line.split(";") for line in SPREADSHEET.splitlines()[1:])
    G = nx.Graph((u, v, {"p": float(p[:-1]) / 100}) for u, v, p in rows)
    explorer.expect_exact("Turin to Rome", G, ["Turin", "Rome"])
    explorer.enter("To", HOSTILE)
    explorer.expect_exact(f"Turin to {HOSTILE}", G, ["Turin", HOSTILE])
    expect(explorer.map.locator("text", has_text=HOSTILE)).to_be_visible()
    explorer.expect_figure()
    for title, start in (("figure as PNG", b"\x89PNG"), ("table as CSV", b"\xef\xbb\xbfcase,")):
        assert explorer.download(explorer.root.get_by_title(f"Save the {title}")).startswith(start)


def draw_the_bridge(explorer):
    explorer.press("Blank")
    expect(explorer.map.locator("circle")).to_have_count(0)
    expect(explorer.map).to_have_attribute("data-tool", "draw")
    for count, (x, y) in enumerate([(50, 150), (150, 60), (150, 240), (250, 150)], start=1):
        explorer.map.click(position={"x": x, "y": y})
        expect(explorer.map.locator("circle")).to_have_count(count)
    for tail, head in ("AB", "AC", "BC", "BD"):
        explorer.drag(tail, head)
    explorer.click("C")
    explorer.click("D")
    explorer.enter("Links p", "0.89")
    explorer.expect_title("0.89")
    explorer.enter("Links p", "0.85")
    explorer.expect_title("0.85")
    explorer.box("Links slider").press("ArrowRight")
    explorer.expect_title("A to D: links are up with probability 0.9,")
    explorer.expect_reliability("0.97848")


def fail_a_link_and_undo(explorer):
    explorer.press("Select")
    explorer.click("B", "C")
    expect(explorer.root.locator(".wb-inspector")).to_contain_text("Link B–C")
    explorer.box("Fail for now").click()
    explorer.expect_reliability(f"{1 - (1 - 0.9**2) ** 2:.4f}")
    expect(explorer.map.locator(".wb-cross")).to_be_attached()
    explorer.page.keyboard.press("Control+z")
    explorer.expect_reliability("0.97848")


def pin_make_a_duct_and_compare(explorer):
    explorer.press("Pin")
    explorer.click("A", "B")
    explorer.click("A", "C", shift=True)
    explorer.enter("Chance of a cut", "1%")
    explorer.press("Make a duct")
    explorer.expect_reliability(f"{0.99 * 0.97848:.7f}")
    expect(explorer.fact("Reliability")).to_contain_text(f"−{0.01 * 0.97848:.4g} worse")
    expect(explorer.root.locator(".wb-history li")).to_contain_text(["A–B, A–C in Duct 1"])
    explorer.enter("Required reliability", "97%")
    expect(explorer.fact("Required 0.97").locator("b")).to_have_text("missed")


def edit_the_table_from_the_keyboard(explorer):
    keyboard = explorer.page.keyboard
    explorer.tab("Table")
    explorer.box("Probability of link A–C").focus()
    keyboard.press("ArrowDown")
    keyboard.type("1")
    keyboard.press("Enter")
    expect(explorer.box("Probability of link B–D")).to_be_focused()
    explorer.tab("Reliability")
    explorer.expect_reliability(f"{0.99 * 0.99**2:.6f}")
    expect(explorer.fact("Required 0.97").locator("b")).to_have_text("met")


def restart_and_find_the_work(explorer):
    run_all(explorer.page, "Run", "runmenu:restart-and-run-all", confirm="Restart")
    explorer.root.scroll_into_view_if_needed()
    explorer.expect_reliability(f"{0.99 * 0.99**2:.6f}")
    expect(explorer.fact("Reliability")).to_contain_text("worse")
    expect(explorer.root.locator(".wb-history li")).to_have_count(2)
    expect(explorer.box("Your networks")).to_contain_text("links.csv")


def save_a_report_and_open_it(explorer, folder):
    path = folder / "report.html"
    path.write_bytes(explorer.download(explorer.box("Report")))
    report, requests = explorer.page.context.browser.new_page(), []
    report.on("request", lambda request: requests.append(request.url))
    report.goto(path.as_uri())
    for words in ("0.970299", "0.97848", "Duct 1", "Weak points", "wb.reliability(G"):
        expect(report.locator("body")).to_contain_text(words)
    assert report.evaluate("[...document.images].filter(i => i.naturalWidth).length") >= 3
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    report.close()


def upload_a_power_grid_and_read_its_supply(explorer):
    explorer.upload("ring.m", MATPOWER)
    expect(explorer.root.locator("div.wb-heading")).to_contain_text("4 nodes, 4 links")
    explorer.tab("Supply")
    explorer.expect_title("Supply from 1: links are up with probability 0.9,")
    on_the_ring = 0.1 * (1 - 0.9**2)
    lost = 150 * on_the_ring + 20 * (1 - 0.9 * (1 - on_the_ring))
    assert explorer.number("Expected to be cut off") == pytest.approx(lost, rel=1e-3)
    expect(explorer.fact("Most at risk").locator("b")).to_have_text("4")
    expect(explorer.map.locator(".wb-heat").first).to_be_attached()


def start_and_stop_bounds(explorer):
    explorer.tab("Reliability", "Bounds")
    explorer.expect_title("Guaranteed bounds")
    explorer.press("Generator")
    explorer.expect_title("(0, 0) to (4, 4)")
    explorer.press("More settings")
    for name, text in {"Links p": "0.6", "Time (s)": "1000", "Target gap (%)": "0"}.items():
        explorer.enter(name, text)
    for side in ("Rows", "Columns"):
        explorer.enter(side, "40")
    explorer.expect_title("(0, 0) to (39, 39): links are up with probability 0.6,")
    progress = explorer.root.locator(".wb-summary")
    expect(progress).to_contain_text("Running for")
    explorer.expect_figure()
    explorer.press("Stop")
    expect(progress).to_contain_text("Stopped by you")
    shown = explorer.fact("Reliability").locator("b").text_content()
    lower, upper = map(float, shown.split(" to "))
    # Each corner needs one of its two links, and one route of 78 links is enough.
    assert 0 <= lower < upper and lower <= (1 - 0.4**2) ** 2 and upper >= 0.6**78


def reopen_the_saved_notebook_without_a_kernel(explorer, folder):
    page = explorer.page
    pictures = page.locator(".jp-RenderedImage img")
    expect(pictures).to_have_count(2)
    expect(pictures.first).to_be_hidden()
    with page.expect_response(lambda r: r.request.method == "PUT" and ".ipynb" in r.url):
        menu(page, "File", "docmanager:save")
    with page.expect_response(lambda r: r.request.method == "DELETE" and "sessions" in r.url):
        menu(page, "Kernel", "kernelmenu:shutdown")
    page.reload()
    pictures.first.scroll_into_view_if_needed()
    expect(pictures.first).to_be_visible()
    expect(page.get_by_text(re.compile("displaying widget|Loading widget")).first).to_be_hidden()

    saved = json.loads((folder / "notebooks/00_start_here.ipynb").read_text())
    data = [output["data"] for cell in saved["cells"] for output in cell.get("outputs", [])]
    images = [base64.b64decode("".join(each["image/png"])) for each in data if "image/png" in each]
    assert [image[:4] for image in images] == [b"\x89PNG"] * 2
    assert wb.panel("table", folder / "notebooks/my_work.wbproj").network.order() == 1600
