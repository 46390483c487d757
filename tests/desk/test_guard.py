"""Who is let in, and what a request can reach."""

import http.client
from urllib.parse import urlsplit

import requests

from subtours import limits


def raw(desk, path, headers=None):
    """Without a client that would tidy the path."""
    address = urlsplit(desk.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    connection.request("GET", path.replace("/KEY/", address.path), headers=headers or {})
    response = connection.getresponse()
    with response:
        answer = response.status, response.read()
    connection.close()
    return answer


def test_only_the_printed_address_lets_a_request_in(desk):
    address = urlsplit(desk.address)
    assert address.hostname == "127.0.0.1"
    assert len(address.path) > 32
    assert raw(desk, "/KEY/api/v1/day")[0] == 200
    for path in ("/", "/api/v1/day", "/static/main.js", f"/{'0' * 32}/", "/%C3%A4/"):
        assert raw(desk, path)[0] == 403, path
    for headers in (
        {"Host": f"desk.example:{address.port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "https://shop.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert raw(desk, "/KEY/api/v1/day", headers)[0] == 403, headers


def test_the_key_changes_with_each_start_and_reaches_no_other_site(serve, folder):
    first, second = serve(folder / "plan.toml"), serve(folder / "plan.toml")
    assert urlsplit(first.address).path != urlsplit(second.address).path
    page = requests.get(second.address.rstrip("/"), timeout=60)
    assert (page.url, page.headers["referrer-policy"]) == (second.address, "strict-origin")
    assert "script-src 'self';" in page.headers["content-security-policy"]


def test_only_the_files_of_the_plan_are_served(planned, folder):
    planned.post("publish")
    (folder / "today" / "private.txt").write_text("private")
    (folder / "today" / "vehicles.csv").unlink()
    (folder / "today" / "vehicles.csv").symlink_to(folder / "plan.toml")
    assert raw(planned, "/KEY/published/stops.csv")[0] == 200
    for path in (
        *(f"published/{name}" for name in ("private.txt", "vehicles.csv", "../plan.toml")),
        *("published/%2e%2e/plan.toml", f"published/{folder}/plan.toml", "published/%00"),
        *("static/../desk.py", "static/%2e%2e/desk.py", "drafts/none/report.html"),
    ):
        assert raw(planned, f"/KEY/{path}")[0] == 404, path


def test_no_request_sets_a_path_or_a_server(desk, folder):
    before = (folder / "plan.toml").read_bytes()
    for keys in (
        {"out": "../elsewhere"},
        {"deliveries": "../secret.csv"},
        {"roads.file": "../other.osm.pbf"},
        {"roads": {"osrm": "http://127.0.0.1:1"}},
        {"geocoding.corrections": "../c.csv"},
        {"day.start\nout": "x"},
        {"amendments.2027-01-13.deliveries": "other.csv"},
        {"amendments": {"2027-01-12": {"deliveries": "other.csv"}}},
    ):
        assert "cannot be changed at the desk" in desk.post("config", 422, **keys)["error"]
        assert (folder / "plan.toml").read_bytes() == before


def test_the_name_of_an_upload_is_no_path(desk, folder, tmp_path):
    desk.put("sheet", "../../out.csv", b"id,address\nA,Annankatu 29\n")
    desk.put("map", "../..\\{date}.osm.pbf", (folder / "helsinki.osm.pbf").read_bytes())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["firm"]
    assert {"orders.csv", "date.osm.pbf"} < {path.name for path in folder.iterdir()}


def test_an_upload_beyond_the_limit_replaces_nothing(serve, folder, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_BYTES", 1000)
    desk, before = serve(folder / "plan.toml"), (folder / "orders.csv").read_bytes()
    for content in (b"x" * 1001, iter([b"x" * 600] * 2), b"x" * 20_000_000):
        assert "big.csv is larger than" in desk.put("sheet", "big.csv", content, 413)["error"]
    assert (folder / "orders.csv").read_bytes() == before


def test_two_tabs_do_not_overwrite_each_other(desk, folder):
    other = type(desk)(desk.address)
    other.post("config", 428, **{"day.start": "07:00"})
    other.day()
    desk.post("config", **{"day.start": "09:00"})
    assert "another tab" in other.post("config", 412, **{"day.start": "07:00"})["error"]
    assert other.day()["config"]["settings"]["day"]["start"] == "09:00"

    with (folder / "orders.csv").open("a") as sheet:
        sheet.write("Z,Annankatu 29,1,\n")
    assert other.request("GET", "progress")["revision"] != desk.revision
    desk.post("plan", 412)


def test_a_faulty_request_is_answered_in_words(desk):
    for body in (b"{", b"[]", b'{"action": "fly"}', b'{"action": "move", "x": 1}'):
        assert desk.request("POST", "edits", 422, data=body)["faults"]
