"""Read-only folders, full disks and other numbers of threads."""

import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from gave_core import load_instances
from tests.workspace import QUICK_REPORT, SMALL, Workspace

pytestmark = pytest.mark.slow

needs_mounts = pytest.mark.skipif(
    not shutil.which("unshare") or subprocess.run(["unshare", "--mount", "true"]).returncode != 0,
    reason="it needs a mount namespace of its own",
)


def mounted(workspace, mount, *arguments, status=2):
    """What a command prints in a folder that `mount` has prepared."""
    script = f'{mount} && cd "$0" && exec "$@"'
    words = [str(workspace.folder), sys.executable, "-m", "gave_core", *arguments]
    return workspace.call(["unshare", "--mount", "sh", "-c", script, *words], status)


@needs_mounts
def test_a_read_only_folder_gets_one_line_and_can_be_packed(workspace, tmp_path):
    read_only = 'mount --bind -o ro "$0" "$0"'
    workspace.configure(["gn"], report=QUICK_REPORT)
    workspace.run()
    for command in ("run", "report", "prune"):
        said = mounted(workspace, read_only, command)
        assert re.fullmatch(f"gave {command}: nothing can be .*: Read-only file system\n", said)
    workspace.configure([{"method": "gn", "label": "Newton"}], report=QUICK_REPORT)
    mounted(workspace, read_only, "pack", str(tmp_path / "paper.zip"), status=0)
    with zipfile.ZipFile(tmp_path / "paper.zip") as archive:
        assert b"Newton" in archive.read("figures/main/runs.csv")
        assert sum(name.endswith(".h5") for name in archive.namelist()) == 3


@needs_mounts
@pytest.mark.parametrize("kilobytes", [8, 200, 600])
def test_a_full_disk_gets_one_line(workspace, tmp_path, kilobytes):
    workspace.configure(["gn"], problem=SMALL | {"n": 60}, instances=12)
    shutil.copy("config.yaml", tmp_path)
    small = f'mount -t tmpfs -o size={kilobytes}k tmpfs "$0"'
    arguments = "run", "--configfile", str(tmp_path / "config.yaml")
    said = mounted(workspace, small, *arguments, status=2 if kilobytes == 8 else 1)
    assert said.count("No space left on device") == 1 and "Traceback" not in said, said


def test_a_home_that_cannot_be_written(workspace, monkeypatch):
    workspace.configure(["gn"], report=QUICK_REPORT)
    monkeypatch.setenv("HOME", str(workspace.folder / "config.yaml"))
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR"):
        monkeypatch.delenv(name, raising=False)
    said = workspace.gave("run")
    assert "all 2 runs converged" in said and len(said.splitlines()) < 10, said


@needs_mounts
def test_a_disk_that_fills_at_any_stage_loses_no_run_and_leaves_no_stale_figure(
    workspace, tmp_path
):
    """After an edit, the free space grows until a run ends well."""
    workspace.configure(["gn"], report=QUICK_REPORT)
    workspace.run()
    shutil.copytree(workspace.folder, tmp_path / "copy")
    workspace.configure(["gn", "picard"], report=QUICK_REPORT)
    shutil.copy("config.yaml", tmp_path / "copy")
    script = """
        mount -t tmpfs -o size=4m tmpfs "$0" && cp -a "$1/." "$0" && cd "$0" || exit 9
        for free in 80 120 170 260 400 1500; do
            rm -f filler
            head -c $(( $(df -k --output=avail . | tail -1) - free ))K /dev/zero >filler
            if "$2" -m gave_core run figures/main/profiles.pdf; then break; fi
        done
        echo ROWS; cut -d, -f3 figures/main/runs.csv; ls data/rounds/*.h5
    """
    words = [str(workspace.folder), str(tmp_path / "copy"), sys.executable]
    said = workspace.call(["unshare", "--mount", "bash", "-c", script, *words], 0)
    account, _, rows = said.partition("ROWS")
    assert "No space left" in account and "Traceback" not in account, said
    assert rows.split()[:5] == ["solver", "gn", "picard", "gn", "picard"], said
    assert len(re.findall("To time: 4 runs", account)) <= 2 and len(rows.split()) >= 7, said


def test_instances_do_not_depend_on_the_number_of_threads(tmp_path, monkeypatch):
    code = (
        "import gave_core; print(gave_core.generate('p_matrix_lcp', n=300).M.data.tobytes().hex())"
    )
    made = set()
    for threads in ("1", "2"):
        monkeypatch.setenv("OPENBLAS_NUM_THREADS", threads)
        (workspace := Workspace(tmp_path / threads)).folder.mkdir()
        workspace.configure(["gn"], problem={"family": "p_matrix_lcp", "n": 300}, instances=1)
        workspace.call([*workspace.command("--until", "generate"), "--cores", threads], 0)
        (stored,) = load_instances(workspace.folder / "data/instances")
        made |= {
            stored.M.data.tobytes().hex(),
            workspace.call([sys.executable, "-c", code], 0).strip(),
        }
    assert len(made) == 1
