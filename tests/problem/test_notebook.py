import pytest
from playwright.sync_api import expect

from subtours import Job, Matrices
from tests.problem.days import QUICK, SECONDS, solve, with_feeder

HOSTILE = '</script><img src=x onerror="window.broken=1">'
ROADS = Matrices(SECONDS, coordinates=[(60.17 + n / 500, 24.94 + n % 2 / 300) for n in range(6)])


@pytest.fixture
def show(browser):
    """Shows a result as a notebook does, and gives its frame."""
    faults, requests = [], []
    with browser.new_context(viewport={"width": 900, "height": 700}) as context:
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("request", requests.append)

        def open_result(result):
            page.set_content(result._repr_html_())
            return page.frames[1]

        yield open_result
    assert (faults, requests) == ([], [])


def test_the_map_works_without_any_file(show):
    frame = show(solve(roads=ROADS, jobs=[Job(HOSTILE, 2), Job(2, 3, skills=[HOSTILE])]))
    expect(frame.locator("path.route")).to_have_count(1)
    expect(frame.locator(".unplanned")).to_contain_text("No vehicle may serve it")
    frame.click("#vehicles tbody button")
    expect(frame.locator("#details")).to_contain_text(HOSTILE)
    assert frame.locator("a[href]:not([href^=http]):not([role=button]):visible").count() == 0
    frame.wait_for_function("Math.abs(innerHeight - document.body.scrollHeight) <= 1")


def test_a_map_that_loads_in_a_hidden_cell_is_fitted_when_it_is_shown(browser):
    html = solve(roads=ROADS)._repr_html_()
    with browser.new_context() as context:
        page = context.new_page()
        page.set_content(f"<section hidden>{html}</section>")
        page.evaluate("document.querySelector('[hidden]').hidden = false")
        page.frames[1].wait_for_function("map.getBounds().contains(day.bounds)")


def test_without_coordinates_the_steps_stand_for_the_map(show):
    frame = show(with_feeder().solve(**QUICK))
    expect(frame.locator(".steps")).to_have_count(2)
    expect(frame.locator(".steps").last).to_contain_text("Location")
    assert frame.locator(".map-panel").count() == 0
    assert "km" not in frame.inner_text("body")
