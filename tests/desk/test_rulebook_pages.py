"""The pages and the API that need no token."""

import json
from urllib.parse import urldefrag

import jsonschema
import pytest

import tariff
from tariff.catalog.index import sections
from tariff.reference.entry import explained


@pytest.fixture
def user(user):
    user.http.cookies.clear()
    return user


@pytest.mark.parametrize("name", tariff.rules())
def test_a_rules_page_and_form_give_its_example(user, name):
    example = explained()[name]
    page = user.open(f"/rules/{name}")
    assert " ".join(example.meaning.split()) in page.text and f"def {name}(" in page.text
    assert {"result", "source", "proofs", "properties"} <= page.ids
    _, _, fields = page.forms[-1]
    asked = user.http.get(f"/api/rules/{name}", params=fields)
    assert asked.json() == {"result": json.loads(example.result)}


def test_the_description_fits_every_request_and_answer(user):
    paths = user.http.get("/openapi.json").json()["paths"]
    listed = [rule["name"] for rule in user.http.get("/api/rules").json()["rules"]]
    assert paths.keys() == {"/api/rules", *(f"/api/rules/{name}" for name in listed)}
    for name in listed:
        operation = paths[f"/api/rules/{name}"]["post"]
        body = operation["requestBody"]["content"]["application/json"]
        jsonschema.validate(body["example"], body["schema"])
        answer = user.http.post(f"/api/rules/{name}", json=body["example"]).json()
        assert answer == {"result": json.loads(explained()[name].result)}
        described = operation["responses"]["200"]["content"]["application/json"]
        jsonschema.validate(answer, described["schema"])


def test_the_api_is_exact_and_can_explain(user):
    body = '{"input": {"day_ahead_mw": 0.1, "price": 0.30000000000000000001}, "explain": true}'
    answer = user.http.post("/api/rules/day_ahead_payment", content=body).json()
    assert answer["result"] == "0.030000000000000000001" and answer["sections"] == ["15.4.5.1"]
    assert user.http.get("/api/rules/day_ahead_payment.txt?day_ahead_mw=2&price=6.5").text == "13"


@pytest.mark.parametrize(
    ("name", "body", "status", "said"),
    [
        ("day_ahead_paymint", "{}", 404, "did you mean day_ahead_payment"),
        ("day_ahead_payment", "{", 400, "not valid JSON"),
        ("day_ahead_payment", "[]", 400, "must be an object"),
        ("day_ahead_payment", '{"inputs": {}}', 400, "unknown field 'inputs'"),
        ("day_ahead_payment", '{"input": {"price": 1}}', 400, "needs day_ahead_mw"),
        ("day_ahead_payment", '{"input": {"price": 1, "day_ahead_mw": -1}}', 400, "day_ahead_mw"),
        ("day_ahead_payment", '{"edition": 5}', 400, "unknown edition"),
        ("day_ahead_payment", " " * 1_000_001, 413, "1 MB"),
    ],
    ids=range(8),
)
def test_the_api_says_what_is_wrong(user, name, body, status, said):
    answer = user.http.post(f"/api/rules/{name}", content=body)
    assert answer.status_code == status and said in answer.json()["error"]


def test_a_form_says_what_is_wrong_and_keeps_what_was_typed(user):
    page = user.send(user.open("/rules/balancing_payment"), "price", {"price": "<b>"})
    assert "price:" in page.text and "result" not in page.ids and "b" not in page.tags
    assert page.forms[-1][2]["price"] == "<b>"


def test_a_formula_says_which_editions_it_holds_for(user):
    page = user.open("/rules/adjusted_target_level")
    plain, netted = page.text.split("Formula")[1].split("In edition proposal-2020")
    assert "2021-07" in plain and "max" not in plain and "max" in netted and "math" in page.tags


@pytest.mark.parametrize(
    ("words", "found", "absent"),
    [
        ("15.4.6.3", "Balancing payment", "Demand curve price"),
        ("MST 15.4.7(k)", "Demand curve price", "Balancing payment"),
        ("4.4", "4.4.1", "15.4.4.3"),
        ("long island", "Settlement price", "Balancing payment"),
        ("balancing_payment", "Balancing payment", "Demand curve price"),
        ("zzz(", "Nothing matches", "Balancing payment"),
    ],
)
def test_search(user, words, found, absent):
    text = user.send(user.open("/rules"), "q", {"q": words}).text
    assert found in text and absent not in text


def test_curves_of_two_editions_follow_the_target_and_an_activation(user):
    def steps(page):
        return [row for row in page.rows if len(row) == 3 and row[2].startswith("$")]

    page = user.open("/curves?target=3000&beside=2016-06")
    assert len(steps(page)) == 9 + 4
    assert ["0 to 2345", "655 to 3000", "$750.00"] in steps(page)  # 15.4.7(k)
    assert ["0 to 2045", "955 to 3000", "$750.00"] in steps(page)
    called = user.send(page, "zones", {"zones": "A-K", "scarcity": "600"})
    assert steps(called)[-1][0].endswith("to 3600") and steps(called)[-1][2] == "$500.00"
    pictures = [user.http.get(url).content for url in (*page.images, *called.images)]
    assert len(set(pictures)) == 4 and all(each.startswith(b"\x89PNG") for each in pictures)
    lacking = user.open("/curves?region=NYC&beside=2016-06")
    assert len(lacking.images) == 1 and "NYC" in lacking.text.partition("Edition 2016-06")[2]


def test_every_link_of_the_manual_and_the_sections_leads_somewhere(user):
    waiting = [f"{user.root}/manual/", *(f"{user.root}/sections/{each}" for each in sections())]
    pages, anchors = {}, set()
    while waiting:
        url = waiting.pop()
        if url in pages or url == f"{user.root}/":
            continue
        page = pages[url] = user.open(url)
        assert page.status == 200, url
        assert "/manual/" not in url or all(user.http.get(each).is_success for each in page.images)
        links = [urldefrag(target) for _, target in page.links]
        assert all(link.url.startswith(user.root) for link in links), url
        links = [link for link in links if "/rules/" not in link.url]  # those are tested above
        waiting += [link.url for link in links]
        anchors |= {link for link in links if link.fragment}
    assert [link for link in anchors if link.fragment not in pages[link.url].ids] == []
