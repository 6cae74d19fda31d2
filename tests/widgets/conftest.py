import pytest
from widgets.widget_user import User

import workbench as wb
from workbench.answers import figures


@pytest.fixture
def explore():
    """A user of `wb.explore`, with time enough for a busy machine. It is closed after the test."""
    made = []

    def make(*arguments, seconds=300, **options):
        made.append(wb.explore(*arguments, **options))
        user = User(made[-1])
        user.setting("Time (s)", str(seconds))
        return user

    yield make
    for explorer in made:
        explorer.close()
        explorer.wait(timeout=600)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of the time of a test that is about numbers."""
    monkeypatch.setattr(figures, "render", lambda *_, **__: b"not drawn")
