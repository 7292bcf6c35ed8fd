import pytest

from tests.support.problems import assert_problem


def test_the_page_needs_no_key_and_admits_only_its_own_scripts(keyed_service):
    response = keyed_service.client.get("/")
    assert response.status_code == 200
    assert "script-src 'self';" in response.headers["content-security-policy"]
    assert (
        keyed_service.client.get("/", headers={"If-None-Match": response.headers["etag"]}).status_code == 304
    )


@pytest.mark.parametrize("name", ["routes.py", "..%2Froutes.py", "%00", "absent.js"])
def test_nothing_but_the_pages_files_is_served(service, name):
    assert_problem(service.client.get(f"/page/{name}"), 404)
