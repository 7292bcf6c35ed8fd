"""Checks that an answer is an RFC 9457 problem."""


def assert_problem(response, status, code=None, pointer=None):
    assert response.status_code == status, response.text[:1000]
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["title"]
    assert problem["detail"]
    if code is not None:
        assert problem["code"] == code, problem
    if pointer is not None:
        assert pointer in [error["pointer"] for error in problem["errors"]], problem
    if status in (429, 503):
        assert int(response.headers["retry-after"]) >= 1
    return problem
