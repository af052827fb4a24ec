"""Folders that releases 0.1 and 0.2 made, on two machines and over several edits.

selected.json has what `gave report` and `gave prune` of release 0.2 selected in them. Never
regenerate either.
"""

import json
import shutil

import pytest

from gave_core.cli import main
from gave_core.provenance import machine
from gave_core.records.store import Store
from tests.octave import needs_octave
from tests.records.selections import STATES, selected
from tests.workspace import REPOSITORY


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("release", ["0_1", pytest.param("0_2", marks=needs_octave)])
def test_report_and_prune_select_what_they_did(workspace, capsys, monkeypatch, release, state):
    folder = REPOSITORY / "tests" / "data" / f"history_{release}"
    shutil.copytree(folder, workspace.folder, dirs_exist_ok=True)
    then = Store().records[0].machine
    software = dict(zip(machine.SOFTWARE, then.software, strict=True))
    monkeypatch.setattr("gave_core.store.record.software", lambda: software)
    monkeypatch.setattr("gave_core.pipeline.processes.usable_cpus", lambda: 1)

    def run(command):
        main([command])
        return capsys.readouterr().out

    state()
    assert selected(run) == json.loads((folder / "selected.json").read_text())[state.__name__]
