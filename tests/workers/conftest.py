import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from nullwise_workers.settings import JobSettings
from nullwise_workers.store import open_store


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def dialect(request):
    return request.param


@pytest.fixture
def place(dialect, request, tmp_path):
    """The settings that name an empty store."""
    if dialect == "sqlite":
        return {"data_dir": tmp_path / "data"}
    return {"database_url": request.getfixturevalue("postgres_server").new_schema()}


@pytest.fixture
def opened(place):
    """Opens that store, as often as asked and with any further settings."""
    with ExitStack() as stores:
        yield lambda **settings: stores.enter_context(open_store(JobSettings(**place, **settings)))


@pytest.fixture
def store(opened):
    return opened()


@pytest.fixture(scope="module", autouse=True)
def _children_can_import_tests():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)
        yield
