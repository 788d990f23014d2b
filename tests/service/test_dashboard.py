"""The dashboard in headless Chromium."""

import re
import shutil

import pytest
from harness import BOWL, PATIENCE, Stream, bowl
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=1000 * PATIENCE)

LINES = """name => Chart.getChart(name).data.datasets.map(
    line => [line.label, line.data.map(at => at.value)])"""


@pytest.fixture
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--no-proxy-server"]
        )


@pytest.fixture
def visit(browser, start_server):
    """Opens the page of a new server. It must raise no error, and ask no other place."""
    faults = []

    def open_page(*flags, width=1400, **settings):
        server = start_server("--http", "127.0.0.1:0", *flags, **settings)
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", faults.append)
        page.on(
            "console", lambda line: "Content Security" in line.text and faults.append(line.text)
        )
        page.on(
            "request",
            lambda request: request.url.startswith(server.url) or faults.append(request.url),
        )
        page.goto(server.url)
        return server, page

    yield open_page
    assert faults == []


def solve(page):
    page.get_by_role("button", name="Solve", exact=True).click()


def test_methods_are_overlaid_with_the_servers_numbers(visit):
    server, page = visit()
    page.get_by_label("modified-cholesky").check()
    solve(page)
    expect(page.locator("article .status")).to_have_text(["converged"] * 2)
    for quantity in "f", "gradient_norm", "regularization":
        lines = dict(page.evaluate(LINES, quantity))
        assert list(lines) == ["auto", "modified-cholesky"]
        for method, values in lines.items():
            steps = [
                each.progress
                for each in server.responses(
                    registry={"name": "rosenbrock"}, options={"method": method}
                )
            ]
            assert values
            assert values == [getattr(step, quantity) for step in steps if step.HasField(quantity)]
    page.reload()
    expect(page.locator("article")).to_have_count(2)
    page.locator("tbody input:checked").first.click()
    expect(page.locator("article")).to_have_count(1)


def test_formulas_and_their_errors(visit):
    _, page = visit()
    page.get_by_label("Kind").select_option("GOAL_ROOT")
    solve(page)
    expect(page.locator("article [data-field=x]")).to_have_text("3, 4")
    page.locator("[name=formulas]").fill("x +* y\ny")
    solve(page)
    expect(page.locator("#new .error")).to_contain_text("^")
    page.locator("[name=start]").fill("x=one")
    solve(page)
    expect(page.locator("#new .error")).to_contain_text('"x=one"')
    expect(page.locator("[name=formulas]")).to_have_value("x +* y\ny")


def test_constraints_bring_a_chart_and_a_figure_of_the_violation(visit):
    server, page = visit()
    solve(page)
    expect(page.locator("article .status")).to_have_text("converged")
    expect(page.locator("#violation")).to_be_hidden()
    expect(page.locator("[data-field=constraint_violation]")).to_be_hidden()

    page.get_by_label("Kind").select_option("maximum")
    page.locator("[name=formulas]").fill("x*y")
    page.get_by_label("Subject to, one a line").fill("x + 2*y <= 4\n\nx >= 0")
    page.locator("[name=start]").fill("x=3, y=2")
    solve(page)
    expect(page.locator("article [data-field=title]")).to_contain_text("maximize x*y subject to x")
    expect(page.locator("article [data-field=x]")).to_have_text("2, 1")
    expect(page.locator("[data-field=constraint_count]")).to_have_text("2")
    expect(page.locator("#violation")).to_be_visible()
    steps = server.http(f"/api/solves/{page.url.partition('#')[2]}").json["progress"]
    violations = [step["constraint_violation"] for step in steps]
    assert violations[0] == 3
    assert page.evaluate(LINES, "constraint_violation") == [["auto", violations]]

    page.get_by_label("Subject to, one a line").fill("x^2 <= -1")
    solve(page)
    expect(page.locator("article .status")).to_have_text("infeasible")
    expect(page.locator("[data-field=constraint_violation]")).to_have_text("1")
    page.get_by_label("Kind").select_option("GOAL_ROOT")
    expect(page.get_by_label("Subject to, one a line")).to_be_hidden()


def test_a_clients_solve_is_live_and_can_be_cancelled(visit):
    server, page = visit()
    stream = Stream(server.channel, **BOWL)
    request = stream.next("evaluate")
    expect(page.locator("article .status")).to_have_text("waiting")
    expect(page.locator("[data-field=waiting]")).to_have_text(
        re.compile(r"Waiting for client [0.]*[1-9]")
    )
    stream.reply(request, bowl)
    expect(page.locator("article [data-field=f]")).to_have_text("9")
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("article .status")).to_have_text("cancelled")
    assert "from outside" in stream.next("result").message
    server.process.kill()
    expect(page.locator("#trouble")).to_contain_text("does not answer")


def test_users_text_is_text_and_fits_a_phone(visit):
    markup = "<img src=x onerror=alert(1)>" + "w" * 150
    server, page = visit("--replica", "<b>blue</b>", width=360)
    stream = Stream(server.channel, **BOWL, label=markup)
    stream.send(reply={"id": stream.next("evaluate").id, "error": markup})
    expect(page.locator("article [data-field=message]")).to_contain_text(markup[:40])
    expect(page.locator("tbody")).to_contain_text(markup)
    expect(page.locator("#server")).to_contain_text("<b>blue</b>")
    assert page.locator("main img, header b").count() == 0
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360")


def test_a_visitor_signs_in_and_sees_only_their_own(visit):
    server, page = visit(env={"RAPHSON_TOKENS": "ada one,bob two"})
    server.http("/api/solves", {"registry": {"name": "wood"}}, token="two")
    for token in "wröng", "one":
        page.get_by_label("Token").fill(token)
        page.get_by_role("button", name="Sign in").click()
        if token != "one":
            expect(page.locator("#sign-in .error")).to_contain_text("does not know")
    solve(page)
    expect(page.locator("tbody [data-field=owner]")).to_have_text(["ada"])
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Token")).to_be_visible()
    expect(page.locator("tbody tr")).to_have_count(0)
