import pytest
from hosts import Dashboard, Lab, chromium, new_page


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def dashboard(tmp_path_factory, private_cache):
    with Dashboard(tmp_path_factory.mktemp("dashboard")) as server:
        yield server


@pytest.fixture(scope="session")
def lab(tmp_path_factory, private_cache):
    with Lab(tmp_path_factory.mktemp("lab")) as server:
        yield server


@pytest.fixture(params=["dashboard", "lab"])
def open_in_both(request, browser):
    """As `open_panel`, once in Voilà and once in JupyterLab."""
    yield from _opener(request.getfixturevalue(request.param), browser)


@pytest.fixture
def open_panel(dashboard, browser):
    """Opens a tab of the dashboard by its title, and returns the panel's locator."""
    yield from _opener(dashboard, browser)


def _opener(server, browser):
    page = new_page(browser)
    yield lambda tab, **options: server.open(page, tab, **options)
    server.leave(page)
