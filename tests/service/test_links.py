"""Fixed links to a template's newest plan."""

from tests.cases import chair

ENDINGS = {"report_url": "report", "xlsx_url": "export.xlsx", "csv_url": "export.csv"}


def test_a_link_opens_the_newest_plan_without_a_key_and_nothing_else(guarded, ann, bob):
    browser, path = guarded.client, "/v1/templates/linked"
    template = ann.put(path, json={"plan": chair(1)}).json()
    bob.put(path, json={"plan": chair(1)})
    links = ann.get(f"{path}/links").json()
    assert browser.get(links["report_url"]).status_code == 404
    for workers in (40, 41):
        location = ann.submit({"workers": workers}, f"{path}/replan")
        ann.result(location)
        assert browser.get(links["csv_url"]).text == ann.get(f"{location}/export.csv").text
    for name, ending in ENDINGS.items():
        opened = browser.get(links[name])
        assert (
            opened.headers["content-type"]
            == ann.get(f"{location}/{ending}").headers["content-type"]
        )
        assert opened.headers["cache-control"] == "no-store"
    assert ann.get(f"{path}/latest/report").text == ann.get(f"{location}/report").text
    assert bob.get(f"{path}/latest/report").status_code == 404

    token = links["report_url"].partition("token=")[2]
    for ending in ENDINGS.values():
        assert browser.get(f"{path}/latest/{ending}?token={template['token']}").status_code == 401
    for other in (path, f"{path}/latest", f"{path}/links", "/v1/templates/no/latest/report"):
        assert browser.get(f"{other}?token={token}").status_code == 401
    assert browser.post(f"{path}/replan?token={token}").status_code == 401
    assert token not in guarded.log.read_text()

    ann.put(path, json=template)
    assert ann.get(f"{path}/links").json() == links
    ann.put(f"{path}?rotate=true", json=template)
    assert browser.get(links["report_url"]).status_code == 401
