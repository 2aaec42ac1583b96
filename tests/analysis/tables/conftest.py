import pytest

import paretolab as pl


@pytest.fixture
def db_url(tmp_path):
    """What a table says does not depend on the database; test_upkeep.py reads from both."""
    return f"sqlite:///{tmp_path / 'test.db'}"


@pytest.fixture
def lab(db_url):
    with pl.Lab(db_url) as opened:
        yield opened
