"""The live page in a real browser, on a real campaign."""

from tests.browser import browser  # noqa: F401
from tests.orchestrator.harness import kill, until

NAME = "<b id='hit'>tiny</b>"
INSTANCE = f'{{ name = "{NAME}", generate = {{ nodes = 4, arcs = 8, commodities = 2 }} }}'


def test_it_follows_a_campaign_through_a_killed_driver_and_a_resume(site, browser):  # noqa: F811
    def shown(name):
        script = "const it = document.getElementById(arguments[0]); return it?.checkVisibility()"
        return browser.execute_script(f"{script} ? it.innerText : ''", name)

    def awaited(**texts):
        until(lambda: all(text in shown(name) for name, text in texts.items()), texts, 90)

    site.write(["Gate", "Fragile"], runs=2, instances=INSTANCE, title=NAME)
    driver = site.run("--cpus", 2)
    first = site.starts(1, driver)[0]
    watch = site.command("watch", site.out)
    browser.get(until(lambda: watch.output.strip(), "the page's address"))
    site.open_gate(first["seed"])
    awaited(state="running", done="3 of 4", failed="2", running="50%\t1\t2", hosts="3\t1")
    awaited(title=NAME, running=f"{NAME} Gate", failures="RuntimeError: not [bold]yet")
    awaited(failures=f"cutbench repeat {site.out}", standings="Gate")
    assert not shown("hit")
    read_log = "return fetch(document.querySelector('#failures a').href).then(log => log.text())"
    assert "Traceback" in browser.execute_script(read_log)

    kill([driver])
    awaited(state="stopped", driver="cutbench run resumes", waiting="1", heard="ago")
    assert not shown("running")

    driver = site.run()
    awaited(state="running", running="Gate")
    site.open_gate()
    driver.ends()
    awaited(state="complete", done="4 of 4")
    assert browser.get_log("browser") == []

    watch.terminate()
    awaited(trouble="out of date")
