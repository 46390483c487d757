"""Against a server of our own on loopback. The public one is only ever named, never asked."""

from types import SimpleNamespace

import pytest
from pydantic import ValidationError

from subtours.config.geocoding import GeocodingConfig, NominatimConfig
from subtours.errors import ServiceError
from subtours.geometry import Point
from tests.geocode.maps import Map, at, place, row
from tests.osm.clock import stop_the_clock
from tests.osm.loopback import Reply, serving

pytestmark = pytest.mark.usefixtures("empty_cache")


def result(lat=47.1, **address):
    return {
        "lat": str(lat),
        "lon": "9.1",
        "display_name": ", ".join(address.values()),
        "address": address,
    }


HOUSE = result(house_number="5", road="Fernweg", postcode="9490", town="Vaduz")


@pytest.fixture
def server():
    """Gives the `replies` in turn, and the last one for ever. A number is an HTTP status."""
    state = SimpleNamespace(replies=[[HOUSE]], queries=[], agents=[], retry_after="2")

    def answer(request):
        state.queries.append(request.fields["q"])
        state.agents.append(request.headers["User-Agent"])
        reply = state.replies.pop(0) if len(state.replies) > 1 else state.replies[0]
        status = reply if isinstance(reply, int) else 200
        return Reply(reply, status, {"Retry-After": state.retry_after})

    with serving(answer) as (url, _):
        state.settings = NominatimConfig(url=f"{url}/search")
        yield state


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    return stop_the_clock(monkeypatch)


def ask(server, *addresses):
    rows = (row(address, "9490", "Vaduz") for address in addresses)
    return place(None, *rows, nominatim=server.settings, near=at(0, 0))


def test_only_the_street_of_rows_that_the_map_cannot_place_is_sent(server, tmp_path):
    town = Map()
    town.street("Ring", 0, [2])
    rows = [
        row("Ring 2"),
        row("Ring 9"),
        row("Fernweg 1", point=Point(9, 47)),
        row("Fernweg 2", fault="Bad."),
        row("Erika Muster, Fernweg 5 Whg 3, bitte klingeln", "9490", "Vaduz"),
    ]
    found = place(town.save(tmp_path), *rows, nominatim=server.settings)[-1]
    assert server.queries == ["Fernweg 5, 9490 Vaduz"]
    assert server.agents[0].startswith("subtours/")
    assert (found.status, found.match, found.point) == ("ok", "nominatim", (47.1, 9.1))


@pytest.mark.parametrize(
    ("reply", "status", "words"),
    [
        ([result(road="Fernweg", town="Vaduz")], "review", "not the house"),
        ([result(house_number="7", road="Fernweg", town="Vaduz")], "review", "number 7"),
        ([result(house_number="5", road="Farnweg", town="Vaduz")], "review", "Farnweg"),
        (
            [result(house_number="5", road="Fernweg", postcode="50667")],
            "review",
            "another postcode",
        ),
        ([result(house_number="5", road="Fernweg", town="Köln")], "review", "another postcode"),
        ([HOUSE, HOUSE | {"lat": "47.2"}], "review", "may also be"),
        ([result(town="Vaduz")], "left_out", "Nominatim does not know"),
        ([], "left_out", "Nominatim does not know"),
    ],
)
def test_anything_but_the_house_itself_is_not_sure(server, reply, status, words):
    server.replies = [reply]
    (found,) = ask(server, "Fernweg 5")
    assert (found.status, words in found.reason) == (status, True)


def test_answers_are_cached_and_not_found_only_for_a_month(server, clock):
    server.replies = [[HOUSE], [], 503]
    first = ask(server, "Fernweg 5", "Fernweg 6")
    assert (ask(server, "Fernweg 5", "Fernweg 6"), len(server.queries)) == (first, 2)
    clock.now += 31 * 86_400
    # The server is down by now, so the old answer stands in.
    assert ask(server, "Fernweg 5", "Fernweg 6") == first
    assert set(server.queries[2:]) == {"Fernweg 6, 9490 Vaduz"}


def test_a_429_at_row_3_is_retried_a_few_times_and_loses_nothing(server, clock):
    addresses = ("Fernweg 1", "Fernweg 3", "Fernweg 5")
    server.replies = [[HOUSE], [HOUSE], 429]
    with pytest.raises(ServiceError, match="answers so far are kept"):
        ask(server, *addresses)
    assert (len(server.queries), clock.pauses) == (5, [2, 4])
    server.replies = [429, [HOUSE]]
    assert ask(server, *addresses)[2].status == "ok"
    assert set(server.queries[2:]) == {"Fernweg 5, 9490 Vaduz"}


@pytest.mark.parametrize(
    "reply",
    [500, 403, b"<html>", b"", {"error": "busy"}, [{"name": "x"}], [7], [result(lat="nan")]],
)
def test_a_failure_is_never_cached_as_not_found(server, reply):
    server.replies = [reply]
    with pytest.raises(ServiceError):
        ask(server, "Fernweg 5")
    assert len(server.queries) <= 3
    server.replies = [[HOUSE]]
    assert ask(server, "Fernweg 5")[0].status == "ok"


def test_a_server_that_asks_for_an_hours_pause_is_not_waited_for(server, clock):
    server.replies, server.retry_after = [429], "3600"
    with pytest.raises(ServiceError):
        ask(server, "Fernweg 5")
    assert (len(server.queries), clock.pauses) == (1, [])


@pytest.mark.parametrize(("scheduled", "pause"), [(True, 15), (False, 1)])
def test_the_public_pace_holds_from_one_run_to_the_next(
    server, clock, monkeypatch, scheduled, pause
):
    monkeypatch.setattr(NominatimConfig, "is_public", True)
    server.settings = NominatimConfig(
        url=server.settings.url, accept_usage_policy=True, scheduled=scheduled
    )
    ask(server, "Fernweg 1", "Fernweg 3")
    ask(server, "Fernweg 5")
    assert clock.pauses == [pause, pause]


def test_the_public_servers_refusal_holds_for_the_next_run_too(server, clock, monkeypatch):
    monkeypatch.setattr(NominatimConfig, "is_public", True)
    server.settings = NominatimConfig(url=server.settings.url, accept_usage_policy=True)
    server.replies = [429, [HOUSE], 429]
    ask(server, "Fernweg 1")
    assert clock.pauses == [30]
    server.retry_after = "3600"
    for _ in range(2):
        with pytest.raises(ServiceError, match="a pause of 60 min"):
            ask(server, "Fernweg 3")
    assert len(server.queries) == 3


def test_nominatim_is_a_deliberate_choice():
    assert GeocodingConfig().nominatim is None
    with pytest.raises(ValidationError, match="url"):
        NominatimConfig()
    with pytest.raises(ValidationError, match="policies/nominatim"):
        NominatimConfig(url="https://Nominatim.OpenStreetMap.org./")


@pytest.mark.parametrize(("apart", "status"), [(195, "ok"), (205, "review")])
def test_two_results_are_one_house_within_200_metres(server, apart, status):
    server.replies = [[HOUSE, HOUSE | {"lat": str(47.1 + apart / 111_195)}]]
    assert ask(server, "Fernweg 5")[0].status == status


@pytest.mark.parametrize(
    ("city", "status"),
    [("Triesen", "ok"), ("Triasen", "ok"), ("Trasen", "review"), ("Rixse", "review")],
)
def test_without_a_postcode_the_town_may_differ_by_one_letter_in_seven(server, city, status):
    server.replies = [[result(house_number="5", road="Fernweg", town="Triesen", country="Land")]]
    (found,) = place(None, row("Fernweg 5", city=city), nominatim=server.settings)
    assert found.status == status


@pytest.mark.parametrize(("postcode", "status"), [("9490", "ok"), ("9494", "review")])
def test_a_postcode_within_the_address_is_compared_too(server, postcode, status):
    (found,) = place(None, row(f"Fernweg 5, {postcode} Vaduz"), nominatim=server.settings)
    assert found.status == status


def test_a_street_at_the_end_of_the_address_is_recognised(server):
    assert ask(server, "5 Fernweg")[0].status == "ok"
