import pytest
from hypothesis import settings
from typer.testing import CliRunner

from eigenheat.cli import app

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def run():
    """Run the command in this process. Anything but a deliberate exit fails the test."""
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
