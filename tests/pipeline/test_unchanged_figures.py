"""A figure is drawn again unless it would come out the same."""

import pytest

from gave_core.cli import main
from gave_core.report.drawing import saving

PROBLEM = {"family": "conditioned_ave", "n": 20}
REPORT = {"figures": ["profiles", "histories"], "formats": ["svg"]}


@pytest.fixture
def redrawn(workspace, monkeypatch):
    """The figures that `gave report` draws, after these changes to `report`."""
    drawn, draw = [], saving.draw
    monkeypatch.setattr(
        saving, "draw", lambda own, *more: drawn.append(own.name) or draw(own, *more)
    )

    def configure(**report):
        workspace.configure(["gn", "picard"], problem=PROBLEM, instances=3, report=REPORT | report)

    def report(**changes):
        configure(**changes)
        drawn.clear()
        assert main(["report"]) == 0
        return set(drawn)

    configure()
    workspace.run()
    return report


def test_only_what_has_changed_is_drawn(workspace, redrawn):
    figure = workspace.folder / "figures" / "main" / "profiles.svg"
    first = figure.read_bytes()
    assert not redrawn() and figure.read_bytes() == first
    assert "histories" not in (drawn := redrawn(tau_axis="linear")) and "profiles" in drawn
    assert figure.read_bytes() != first
    assert {"profiles", "histories"} <= redrawn(solvers={"gn": {"colour": "red"}})
    assert {"profiles", "histories"} <= redrawn(width="100mm")
    redrawn()
    assert figure.read_bytes() == first


def test_a_damaged_or_deleted_file_is_drawn_again(workspace, redrawn):
    folder = workspace.folder / "figures" / "main"
    first = (folder / "profiles.svg").read_bytes()
    (folder / "profiles.svg").write_bytes(first[:-9])
    (folder / "histories.svg").unlink()
    assert redrawn() == {"profiles", "histories"}
    assert (folder / "profiles.svg").read_bytes() == first
    (folder / ".figures.json").write_text("[1]")
    assert {"profiles", "histories"} <= redrawn()


def test_what_edit_does_is_never_taken_for_known(workspace, redrawn):
    workspace.write("looks.py", "def edit(figure, name):\n    pass\n")
    for _ in range(2):
        assert {"profiles", "histories"} <= redrawn(edit="looks.py:edit")
