"""What `gave pack` puts in a paper's supplement."""

import importlib.metadata
import os
import platform
import re
import shlex
import shutil
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from functools import partial
from pathlib import Path

from gave_core import __version__
from gave_core.config.reading import ELSEWHERE, Config, locate
from gave_core.config.values import FILES, INDEX, ExperimentConfig
from gave_core.errors import InputError
from gave_core.io.problems.folders import problems_of
from gave_core.paths import INSTANCES
from gave_core.pipeline.drawing import editing_code
from gave_core.pipeline.outputs import Outputs, opened_files, plan_path, reproduction_outputs
from gave_core.pipeline.results import changes_since
from gave_core.provenance.fingerprint import CodeReader
from gave_core.provenance.locations import folder_pattern, home_folder, located
from gave_core.report.prose import bibliography
from gave_core.store.aggregates import Aggregate, aggregate_path
from gave_core.store.files import read_header, replacing
from gave_core.store.record import Version

Aggregates = Sequence[tuple[ExperimentConfig, Aggregate]]
_COMPRESSED_ALREADY = (".png", ".pdf", ".gz", ".zip", ".bz2", ".xz")


def require_publishable(experiment: ExperimentConfig, aggregate: Aggregate) -> None:
    if aggregate.is_draft:
        raise InputError(
            f"the results of {experiment.name} are a draft: use `gave run` without --draft first"
        )
    if changed := changes_since(aggregate, experiment):
        raise InputError(
            f"{changed[0]} has changed since {experiment.name} was measured, so it would not match "
            "the results: use `gave run` first, or undo the change"
        )
    for path in map(Path, aggregate.files):
        if path.suffix == ".h5" and path.exists():
            read_header(path)


def source_files(config: Config, aggregates: Aggregates) -> dict[str, Path]:
    """What the user has written and what was measured, by their names in the archive."""
    paths = [*config.style_files, *_problem_files(config), *_method_files(config)]
    for experiment, aggregate in aggregates:
        versions = [Version.of(code, {}) for code in editing_code(experiment)]
        versions += [
            own for record in aggregate.records for own in (record.version, record.generator)
        ]
        versions += [evaluation.version for evaluation in aggregate.evaluations.values()]
        names = {name for version in versions for name in version.users_files}
        paths += map(located, [*names, *aggregate.files])
    beside = config.document.path.parent.resolve()
    files = {name: path for path in paths for name in _names_of(path, beside)}
    outside = (path for path in config.style_files if not path.is_relative_to(Path.cwd()))
    files |= {f"{ELSEWHERE}/{path.name}": path for path in outside}
    files = {name: path.absolute() for name, path in files.items() if path.is_file()}
    return files | {"config.yaml": config.document.path}


def without_outside(
    config: Config, files: Mapping[str, Path]
) -> tuple[dict[str, Path], list[Path]]:
    """Those of the project, and the others. Redrawing must not need one of the others."""
    outside = {name: path for name, path in files.items() if _is_outside(name, path)}
    editing = (path for own in config.experiments for c in editing_code(own) for path in c.files)
    for path in {*config.style_files, *editing} & {*outside.values()}:
        raise InputError(
            f"the figures need {path}, which lies outside this folder: move it here, or give "
            "--outside"
        )
    inside = {name: path for name, path in files.items() if name not in outside}
    return inside, sorted(set(outside.values()))


def _is_outside(name: str, path: Path) -> bool:
    return name.startswith(f"{ELSEWHERE}/") and not path.is_relative_to(Path.cwd())


def require_anonymous(files: Mapping[str, Path]) -> None:
    """What the pipeline writes has no home folder, but the user's own text and older data may."""
    if not (home := home_folder()):
        return
    pattern, user = re.compile(folder_pattern(home), re.IGNORECASE), Path(home).name.encode()
    for name, path in sorted(files.items(), key=lambda pair: pair[0].count("/")):
        content = b"" if name.startswith(INSTANCES.as_posix()) else path.read_bytes()
        if user in content and pattern.search(content.decode(errors="replace")):
            raise InputError(
                f"{name} names your home folder, {home}. Use a relative path or ~ instead, and "
                "`gave run` again; or give --outside to pack it as it is"
            )


def drawn_files(config: Config, aggregates: Aggregates) -> dict[str, Path]:
    """The figures, their aggregates, and the files that `edit` has read."""
    groups, paths = [], [INDEX, INDEX.with_name(bibliography.FILE)]
    for experiment, _ in aggregates:
        groups.append(Outputs(experiment.folder))
        paths.append(aggregate_path(experiment))
        paths += opened_files(plan_path("report", experiment.folder.name))
    groups += [reproduction_outputs(config.reproduce)] if config.reproduce else []
    paths += [path for group in groups for path in (*group.files(), group.manifest)]
    return {path.as_posix(): path for path in paths if path.is_file()}


def write_archive(target: Path, files: Mapping[str, Path], texts: Mapping[str, str]) -> None:
    """Both mappings are by the name in the archive."""
    with (
        replacing(target) as new,
        zipfile.ZipFile(new, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for name, text in texts.items():
            archive.writestr(name, text)
        for name, path in sorted(pair for pair in files.items() if pair[0] not in texts):
            method = zipfile.ZIP_STORED if path.suffix in _COMPRESSED_ALREADY else None
            archive.write(path, name, method)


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
                yield from map(located, Version.of(code, {}).files)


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
    aggregates: Aggregates, files: Mapping[str, Path], overrides: Sequence[str]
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
    for experiment, aggregate in aggregates:
        name = re.sub(r"([^\w\s.,=-])", r"\\\1", experiment.name)
        lines += ["", f"## {name}", "", *when_and_where(aggregate)]
    return {"README.md": "\n".join(lines) + "\n", "requirements.txt": _requirements(aggregates)}


def when_and_where(aggregate: Aggregate) -> Iterator[str]:
    days = defaultdict(set)
    for run in aggregate.runs:
        machine = "{cpu}, with Python {python}, NumPy {numpy}, SciPy {scipy} and Numba {numba}"
        days[machine.format_map(run)].add(run["measured_at"][:10])
    for machine, own in days.items():
        yield f"Measured {' to '.join(sorted({min(own), max(own)}))} on {machine}."


def _requirements(aggregates: Aggregates) -> str:
    """The libraries that measured, and for the rest those that drew."""
    versions = {}
    for requirement in importlib.metadata.requires("gave-core") or ():
        if "extra" not in requirement and (name := re.match(r"[\w.-]+", requirement)):
            with suppress(importlib.metadata.PackageNotFoundError):
                versions[name[0]] = importlib.metadata.version(name[0])
    providers = importlib.metadata.packages_distributions()
    python, gave = platform.python_version(), __version__
    for record in (record for _, aggregate in aggregates for record in aggregate.records):
        measured = dict(record.version.libraries, **vars(record.machine))
        python, gave, _ = (measured.pop(name) for name in ("python", "gave", "cpu"))
        for module, version in measured.items():
            if " " not in version:  # else it is not installed, or has several providers
                versions[providers.get(module, [module])[0].lower()] = version
    if versions.get("numba") != importlib.metadata.version("numba"):
        versions.pop("llvmlite", None)  # Numba asks for its own
    lines = [f"# Measured with Python {python} and gave-core {gave}"]
    return "\n".join([*lines, *(f"{name}=={versions[name]}" for name in sorted(versions))]) + "\n"
