import pytest
from hypothesis import settings

from tests.servers import connect, serve

pytest.register_assert_rewrite("tests.examples")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server():
    """The service with its default settings, over real HTTP."""
    with serve() as running:
        yield running


@pytest.fixture(scope="session")
def client(server):
    with connect(server.url) as connection:
        yield connection
