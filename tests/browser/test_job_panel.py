"""The job panel in a browser: progress, the queue, Cancel, Retry, and a server that falters."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS, axe_faults
from tests.lab.server.harness import (
    SAMPLE,
    Page,
    Service,
    is_gone,
    job_pids,
    job_process,
    wait_for,
    without_deadlines,
)

JOB_ROUTES = "**/_dash-update-component*"


@pytest.fixture(scope="module")
def sample_url(tmp_path_factory):
    command = [*SAMPLE, "--port=0", "--workers=1", "--max-jobs=1"]
    with Service(command, tmp_path_factory.mktemp("server")) as service:
        yield service.url


@pytest.fixture
def page(browser, sample_url, tmp_path):
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.clock.install()
        page.goto(sample_url)
        expect(page.locator("#result")).to_have_text("null")
        yield page
    (tmp_path / "go").touch()


def request(page, folder, **payload):
    data = {"payload": {"folder": str(folder), **payload}}
    page.evaluate("([id, data]) => dash_clientside.set_props(id, {data})", ["sample-request", data])


def test_progress_then_cancel_and_retry_by_keyboard(page, tmp_path):
    panel = page.locator("#sample-panel")
    expect(panel).to_be_hidden()
    request(page, tmp_path, hold="go")
    expect(panel).to_contain_text("half way")
    expect(panel.get_by_role("progressbar")).to_have_attribute("value", "0.500")
    expect(page.locator("#partial")).to_have_text('{"so_far": [1, 2]}')
    assert axe_faults(page) == []
    process = job_process(tmp_path)
    panel.get_by_role("button", name="Cancel").press("Enter")
    expect(panel.get_by_role("button", name="Retry")).to_be_focused()
    wait_for(lambda: is_gone(process), "the job to end")
    (tmp_path / "go").touch()
    page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text('"answer": 42')
    expect(panel).to_be_hidden()


def test_a_queued_job_shows_its_place(page, sample_url, tmp_path):
    ahead = [
        Page(sample_url).start({"folder": str(tmp_path), "hold": "go", "name": n}) for n in "ab"
    ]
    request(page, tmp_path, value=5)
    expect(page.locator("#sample-message")).to_have_text("Waiting: number 2 in the queue")
    ahead[1].cancel()
    expect(page.locator("#sample-message")).to_have_text("Waiting: next in the queue")
    ahead[0].cancel()
    expect(page.locator("#result")).to_contain_text('"answer": 10')


def test_a_job_behind_the_visitors_own_says_so(page, sample_url, tmp_path):
    other_tab = Page(sample_url)
    other_tab.session.cookies.clear()
    other_tab.session.cookies.update({c["name"]: c["value"] for c in page.context.cookies()})
    other_tab.start({"folder": str(tmp_path), "hold": "go"})
    request(page, tmp_path, value=5)
    expect(page.locator("#sample-message")).to_contain_text("your other job must end")
    other_tab.cancel()
    expect(page.locator("#result")).to_contain_text('"answer": 10')


def test_the_last_of_many_requests_wins(page, tmp_path):
    for value in range(8):
        request(page, tmp_path, value=value, hold="never")
    request(page, tmp_path, value=50)
    expect(page.locator("#result")).to_contain_text('"answer": 100')


def test_an_error_is_shown_as_text_and_can_be_dismissed(page, tmp_path):
    request(page, tmp_path, then="refuse")
    expect(page.locator("#sample-message")).to_have_text("That is <b>not</b> allowed.")
    expect(page.locator("#sample-retry")).to_be_visible()
    expect(page.locator("#sample-progress")).to_be_hidden()
    page.get_by_role("button", name="Dismiss").click()
    expect(page.locator("#sample-panel")).to_be_hidden()


@pytest.mark.parametrize("fault", ["busy", "dropped"])
def test_a_failed_poll_rejoins_the_same_job(page, tmp_path, fault):
    request(page, tmp_path, hold="go")
    expect(page.locator("#partial")).to_contain_text("so_far")
    failed = []

    def fail(route):
        failed.append(route.fulfill(status=503) if fault == "busy" else route.abort())

    page.route(JOB_ROUTES, fail, times=1)
    wait_for(lambda: page.wait_for_timeout(20) or failed, "a poll to fail")
    (tmp_path / "go").touch()
    page.clock.run_for(3000)
    expect(page.locator("#result")).to_contain_text('"answer": 42')
    assert len(job_pids(tmp_path)) == 1


def test_a_silent_server_ends_in_a_message_and_retry_works(page, tmp_path):
    page.route(JOB_ROUTES, lambda route: route.abort())
    request(page, tmp_path)
    expect(page.locator("#sample-message")).to_have_text("Starting…")
    page.clock.run_for(21_000)
    expect(page.locator("#sample-message")).to_contain_text("The server is not answering")
    expect(page.locator("#sample-progress")).to_be_hidden()
    page.unroute(JOB_ROUTES)
    page.click("#sample-retry")
    expect(page.locator("#result")).to_contain_text('"answer": 42')


def test_a_tab_that_the_server_forgot_carries_on_when_it_wakes(browser, tmp_path):
    short_lease = "from otfs_lab.server.jobs import queue; queue.LEASE_S = 4\n"
    command = [*without_deadlines(SAMPLE, short_lease), "--port=0", "--workers=1"]
    with Service(command, tmp_path) as server, browser.new_context() as context:
        page = context.new_page()
        page.goto(server.url)
        expect(page.locator("#result")).to_have_text("null")
        request(page, tmp_path, hold="go")
        expect(page.locator("#partial")).to_contain_text("so_far")
        process, tools = job_process(tmp_path), context.new_cdp_session(page)
        tools.send("Debugger.enable")
        tools.send("Debugger.pause")
        wait_for(lambda: is_gone(process), "the server to give the tab up")
        (tmp_path / "go").touch()
        tools.send("Debugger.disable")
        expect(page.locator("#result")).to_contain_text('"answer": 42')


def test_a_job_that_makes_no_progress_says_so(page, tmp_path):
    def age(route):
        answer = route.fetch()
        route.fulfill(response=answer, body=answer.text().replace('"quiet_s":', '"quiet_s":2'))

    request(page, tmp_path, hold="go")
    expect(page.locator("#sample-message")).to_have_text("Working")
    page.route(JOB_ROUTES, age)
    expect(page.locator("#sample-message")).to_contain_text("No progress for a while")
    page.unroute_all(behavior="ignoreErrors")


def test_a_cancel_before_the_order_is_answered_still_ends_the_job(page, tmp_path):
    held = []
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)  # so that no second order goes
    page.route(JOB_ROUTES, lambda route: held.append((route, route.fetch())), times=1)
    request(page, tmp_path, hold="never")
    wait_for(lambda: page.clock.run_for(10) or held, "the order")
    process = job_process(tmp_path)
    page.clock.run_for(500)
    page.locator("#sample-cancel").dispatch_event("click")
    page.clock.resume()
    expect(page.locator("#sample-message")).to_have_text("Cancelled.")
    held[0][0].fulfill(response=held[0][1])
    wait_for(lambda: page.wait_for_timeout(20) or is_gone(process), "the job to end")


def test_two_browsers_share_a_run_and_a_third_gets_it_from_the_cache(page, sample_url, tmp_path):
    def another():
        other = page.context.browser.new_page()
        other.goto(sample_url)
        expect(other.locator("#result")).to_have_text("null")
        request(other, tmp_path, hold="go")
        return other

    request(page, tmp_path, hold="go")
    second = another()
    for each in (page, second):
        expect(each.locator("#partial")).to_contain_text("so_far")
    with page.expect_response(lambda answer: "cancelJob" in answer.url):
        page.click("#sample-cancel")
    (tmp_path / "go").touch()
    expect(second.locator("#result")).to_contain_text('"answer": 42')
    expect(another().locator("#result")).to_contain_text('"answer": 42')
    expect(page.locator("#result")).to_have_text("null")
    assert len(job_pids(tmp_path)) == 1
