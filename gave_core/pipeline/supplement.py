"""What `gave pack` puts in a paper's supplement."""

import importlib.metadata
import os
import platform
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from functools import partial
from pathlib import Path

from gave_core import __version__
from gave_core.config.reading import ELSEWHERE, Config, locate
from gave_core.config.values import FILES
from gave_core.errors import InputError
from gave_core.formats.matrices.bare import problems_of
from gave_core.pipeline.digests import editing_code
from gave_core.pipeline.outputs import INDEX_OUTPUTS, Outputs, reproduction_outputs
from gave_core.pipeline.redrawing import when_and_where
from gave_core.provenance.fingerprint import CodeReader
from gave_core.records.evaluations import stored_evaluations
from gave_core.records.previous import files_behind
from gave_core.records.record import Version
from gave_core.records.selection import Selection
from gave_core.records.store import Store


def source_files(store: Store, config: Config, selections: Sequence[Selection]) -> dict[str, Path]:
    """All but the figures, by their names in the archive."""
    paths = [*config.style_files, *_problem_files(config), *_method_files(config)]
    for selection in selections:
        paths += [
            Path(f) for c in editing_code(selection.config) for f in Version.of(c, {}).files or ()
        ]
        paths += [path for path, _ in files_behind(store, selection)]
        paths += [Path(name) for record in selection.measurements() for name in record.users_files]
        for _, evaluation in stored_evaluations(selection):
            paths += map(Path, [*(evaluation.version.files or ()), *evaluation.version.data])
    beside = config.document.path.parent.resolve()
    files = {name: path for path in paths for name in _names_of(path, beside)}
    outside = (path for path in config.style_files if not path.is_relative_to(Path.cwd()))
    files |= {f"{ELSEWHERE}/{path.name}": path for path in outside}
    files = {name: path.absolute() for name, path in files.items() if path.is_file()}
    return files | {"config.yaml": config.document.path}


def figure_files(config: Config, selections: Sequence[Selection]) -> dict[str, Path]:
    groups = [Outputs(selection.config.folder) for selection in selections if selection.cells]
    groups += [reproduction_outputs(config.reproduce)] if config.reproduce else []
    paths = (path for group in (*groups, INDEX_OUTPUTS) for path in group.whole())
    return {path.as_posix(): path for path in paths if path.is_file()}


@contextmanager
def writable_copy(files: Mapping[str, Path]) -> Iterator[None]:
    """A working folder with these files, in which figures can be drawn."""
    with tempfile.TemporaryDirectory() as folder:
        for name, path in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, Path(folder, name))
        with chdir(folder):
            yield


def _problem_files(config: Config) -> Iterator[Path]:
    cells = (cell for experiment in config.experiments for cell in experiment.cells)
    for problem in (cell.problem for cell in cells if cell.problem["family"] == FILES):
        with suppress(InputError):  # the stored instances have them too
            folder = locate(problem["folder"], config.document)
            for listed in problems_of(folder, problem):
                yield from listed.files


def _method_files(config: Config) -> Iterator[Path]:
    """Not every record lists them."""
    reader, find = CodeReader(), partial(locate, document=config.document)
    for solver in (solver for experiment in config.experiments for solver in experiment.solvers):
        with suppress(InputError):
            yield from map(find, solver.depends_on)
        if solver.method.has_own_code:
            with suppress(InputError):
                code = reader.code(solver.method.located(find).references({}))
                yield from map(Path, Version.of(code, {}).files or ())


def _names_of(path: Path, beside_config: Path) -> list[str]:
    """The config goes to the top of the archive. It may name a file from either folder."""
    whole = Path(os.path.abspath(path))
    folders = (folder for folder in (Path.cwd(), beside_config) if whole.is_relative_to(folder))
    return [whole.relative_to(folder).as_posix() for folder in folders] or [
        "/".join(
            [ELSEWHERE, *(part for part in Path(os.path.relpath(whole)).parts if part != "..")]
        )
    ]


def packed_texts(
    selections: Sequence[Selection], files: Mapping[str, Path], overrides: Sequence[str]
) -> dict[str, str]:
    flags = f" --config {shlex.join(overrides)}" if overrides else ""
    lines = [
        "# Numerical experiments",
        "",
        f"Made with gave-core {__version__}. Open `figures/index.html` to see the results.",
        "",
        "| Path | Holds |",
        "|---|---|",
        "| `config.yaml` | the problems, the solvers and the stopping rule |",
        "| `figures/` | the tables and figures; each `runs.csv` has every run |",
        "| `data/` | the instances and the measurements, in HDF5 |",
        "| `requirements.txt` | the libraries' exact versions |",
        "| other files | the authors' methods and problems |",
        "",
        f"With gave-core installed, `gave report{flags}` draws the tables and figures again from",
        f"`data/`, on any machine. `gave run{flags}` times the solvers on your own.",
    ]
    if any(name.startswith(f"{ELSEWHERE}/") for name in files):
        lines.append(
            f"For that, first move the files in `{ELSEWHERE}/` to where the config has them."
        )
    for selection in selections:
        name = re.sub(r"([^\w\s.,=-])", r"\\\1", selection.config.name)
        lines += [
            "",
            f"## {name}",
            "",
            *(f"Measured {text}." for text in when_and_where(selection)),
        ]
        lines += [f"\n    {note}" for note in selection.notes]
    return {"README.md": "\n".join(lines) + "\n", "requirements.txt": _requirements(selections)}


def _requirements(selections: Sequence[Selection]) -> str:
    """The libraries that measured, and for the rest those that drew."""
    versions = {}
    for requirement in importlib.metadata.requires("gave-core") or ():
        if "extra" not in requirement and (name := re.match(r"[\w.-]+", requirement)):
            with suppress(importlib.metadata.PackageNotFoundError):
                versions[name[0]] = importlib.metadata.version(name[0])
    records = [record for selection in selections for record in selection.measurements()]
    providers = importlib.metadata.packages_distributions()
    python, gave = platform.python_version(), __version__
    for record in sorted(records, key=lambda record: record.measured_at):
        measured = dict(record.version.libraries, **vars(record.machine))
        python, gave, _ = (measured.pop(name) for name in ("python", "gave", "cpu"))
        for module, version in measured.items():
            if " " not in version:  # else it is not installed, or has several providers
                versions[providers.get(module, [module])[0].lower()] = version
    if versions.get("numba") != importlib.metadata.version("numba"):
        versions.pop("llvmlite", None)  # Numba asks for its own
    lines = [f"# Measured with Python {python} and gave-core {gave}"]
    return "\n".join([*lines, *(f"{name}=={versions[name]}" for name in sorted(versions))]) + "\n"
