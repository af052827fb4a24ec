import shutil

import pytest


@pytest.fixture
def lab(finished, workspace):
    """A copy of the folder in which a module's fixture `finished` has run the pipeline."""
    shutil.copytree(finished, workspace.folder, dirs_exist_ok=True)
    return workspace
