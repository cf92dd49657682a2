import pytest


@pytest.fixture
def ask(client, engine):
    def get(q="", status=200, **params):
        response = client.get("/api/search/", {"q": q, **params})
        assert response.status_code == status, response.content
        return response.json()

    return get


@pytest.fixture
def found(ask):
    """The numbers of the pages that match, in page order."""

    def numbers(q="", **params):
        answer = ask(q, **{"sort": "page", "page_size": 100} | params)
        assert answer["count"] == len(answer["results"])
        return [result["page"] for result in answer["results"]]

    return numbers
