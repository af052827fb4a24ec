"""The files around the package, and the commands that only copy or print."""

import subprocess
import sys
import tomllib

import yaml
from hatchling.builders.wheel import WheelBuilder

import gave_core
from gave_core.cli import main
from gave_core.solvers.catalogue import METHODS
from tests.workspace import REPOSITORY


def read_yaml(name):
    return yaml.safe_load((REPOSITORY / name).read_text(encoding="utf-8"))


def test_the_conda_environment_is_in_step_with_pyproject():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    conda = {
        entry.replace("-base>", ">").replace("-minimal>", ">")
        for entry in read_yaml("environment.yml")["dependencies"]
        if isinstance(entry, str)
    }
    assert conda == {*project["dependencies"], "python" + project["requires-python"], "pip"}


def test_the_wheel_holds_the_workflow_inside_the_package():
    paths = {f.distribution_path for f in WheelBuilder(str(REPOSITORY)).recurse_included_files()}
    assert {path.split("/")[0] for path in paths} == {"gave_core"}
    for name in ["Snakefile", "config.yaml", "my_methods.py", "workflow/examples/Snakefile"]:
        assert f"gave_core/packaged/{name}" in paths


def test_the_citation_has_this_version():
    assert read_yaml("CITATION.cff")["version"] == gave_core.__version__


def test_the_help_imports_no_numerical_library():
    code = "from gave_core.cli import main\ntry: main(['--help'])\nexcept SystemExit: pass"
    check = "\nimport sys; assert not {'numpy', 'numba', 'matplotlib'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code + check], cwd=REPOSITORY, check=True)


def test_init_never_overwrites(workspace, capsys):
    workspace.write("my_methods.py", "mine")
    assert main(["init"]) == 0
    starter = (workspace.folder / "config.yaml").read_bytes()
    assert starter == (REPOSITORY / "config.yaml").read_bytes()
    assert main(["init", "rgn"]) == 2
    assert (workspace.folder / "config.yaml").read_bytes() == starter
    assert (workspace.folder / "my_methods.py").read_text() == "mine"
    assert main(["init", "maximun"]) == 2
    assert "did you mean 'maximum'" in capsys.readouterr().err


def test_methods_lists_every_method_with_options_and_source(capsys):
    assert main(["methods"]) == 0
    listing = capsys.readouterr().out
    assert all(f"\n{name}: " in listing for name in METHODS)
    assert listing.count("may be tall or wide") == sum(e.any_shape for e in METHODS.values())
    assert "gamma: a number in (0, 2) (default 1.98)" in listing and "Mangasarian" in listing
