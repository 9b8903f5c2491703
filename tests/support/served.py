"""Inputs and helpers for tests of a running `omq serve`."""

import httpx

from tests.support.corpus import ROOT

UNIVERSITY = ROOT / "datasets" / "university"
CAMPUS = ("-t", UNIVERSITY / "university.ttl", "-d", UNIVERSITY / "data.ttl")
U = "http://example.org/university#"
PEOPLE = f"SELECT ?x {{ ?x a <{U}Person> }}"
EVERYONE = {f"{U}{kind}{number}" for kind in ("staff", "student") for number in (1, 2, 3)}

client = httpx.Client(trust_env=False, timeout=60)


def get(served, query, accept="*/*", *, headers=None, **parameters):
    parameters = {name.replace("_", "-"): value for name, value in parameters.items()}
    return client.get(served.url, params={"query": query, **parameters}, headers={"Accept": accept, **(headers or {})})


def column(response, name="x"):
    assert response.status_code == 200, response.text
    return {row[name]["value"] for row in response.json()["results"]["bindings"]}


def internal(served, question, **parameters):
    return client.post(served.url.replace("sparql", f"_internal/{question}"), data=parameters or {"none": ""})
