import codecs

import pytest

from gave_core import InputError
from gave_core.config.document import read_document
from gave_core.config.reading import read_config
from gave_core.config.studies import STUDIES
from gave_core.pipeline.planning import make_plan
from tests.workspace import REPOSITORY, SMALL

TEXT = """\
seed: 010
protocol: {rtol: 1E-7}
experiments:
  no:
    problem:
      family: random_gave
      n: 100
      cond_a: [10, 1e4]
    instances: 3
    solvers:
      - GN
      - {method: irgn, omega: 5e-2, label: 1e4}
"""


def only_experiment(plan):
    (experiment,) = plan.experiments
    return experiment.config


@pytest.mark.parametrize(
    "raw",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace(": ", ":\xa0").encode(),
        TEXT.replace("1e4]", '"1e4"]').encode(),
    ],
    ids=["plain", "bom", "crlf", "utf16", "utf16be", "nbsp", "quoted"],
)
def test_configs_as_people_save_them(workspace, raw):
    (workspace.folder / "config.yaml").write_bytes(raw)
    experiment = only_experiment(workspace.plan())
    assert experiment.name == "no"
    assert [cell.axes for cell in experiment.cells] == [{"cond_a": 10}, {"cond_a": 10000}]
    cell = experiment.cells[0]
    assert (cell.protocol.rtol, workspace.cells()[0].batches[0].source.problem.seed) == (1e-7, 10)
    assert [(s.label, s.options) for s in experiment.solvers] == [
        ("gn", {}),
        ("1e4", {"omega": 0.05}),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("protocol", "protocl", "line 2: protocl: unknown key 'protocl'; did you mean 'protocol'"),
        ("rtol", "rtoll", "line 2: protocol.rtoll: .*did you mean 'rtol'"),
        ("solvers", "solver", "line 10: experiments.no.solver: .*did you mean 'solvers'"),
        ("cond_a", "conda", "line 8: experiments.no.problem.conda: .*did you mean 'cond_a'"),
        ("random_gave", "random_gav", "line 6: .*did you mean 'random_gave'"),
        ("- GN", "- picrad", r"line 11: experiments.no.solvers\[0\]: .*did you mean 'picard'"),
        ("omega", "omgea", "line 12: .*did you mean 'omega'"),
        ("label", "lable", "did you mean 'label'"),
        ("5e-2", "-1", "line 12: .*omega must be a number >= 0"),
        ("5e-2", "{tune: [1, -1]}", "omega must be a number >= 0"),
        ("5e-2", "{tun: [1]}", "did you mean 'tune'"),
        ("5e-2", "{tune: []}", "omega has nothing to tune"),
        ("5e-2", "{tune: {from: 0, to: 1, step: 1e-9}}", "limit of 2,000"),
        ("5e-2", "{same_as: gn}", "omega cannot be taken from 'gn'"),
        ("label: 1e4", "label: gn", "line 12: .*duplicate label 'gn'"),
        ("label: 1e4", "label: ''", "label must be some text"),
        ("n: 100", "n: 100\n      n: 200", "line 8: duplicate key 'n', first given on line 7"),
        ("      n: 100", "\tn: 100", "line 7: YAML does not allow a tab"),
        ("[10, 1e4]", "[]", "line 8: .*cond_a is an empty sweep"),
        ("[10, 1e4]", "[10, 1e1]", "cond_a has the value 10 twice"),
        ("[10, 1e4]", "[10, {between: [10, 10]}]", "the cell cond_a=10 twice"),
        ("[10, 1e4]", "[10, 0.5]", r"line 8: .*cond_a must be a number in \[1,"),
        ("[10, 1e4]", "[10, 1e4", "line 9: this is not valid YAML"),
        ("[10, 1e4]", "!!python/name:os.system", "tags such as"),
        ("n: 100", "n: 100\n      density: 0.001", "line 8: .*density must be at least 1/n"),
        ("n: 100", "n: 1e6\n      density: 0.5", "GB of memory for one instance; the limit is 64"),
        ("n: 100", "n: 1e4\n      density: 1\n      contraction: " + str([*range(1, 400)]), "disk"),
        ("n: 100", f"n: {[*range(2, 600)]}", "1,196 cells, and the limit is 1,000"),
        ("instances: 3", "instances:", "line 9: experiments.no.instances: its value is empty"),
        ("instances: 3", "instances: 0", "line 9: .*instances must be a whole number"),
        ("instances: 3", "instances: 2e6", "runs; the limit is 2,000,000"),
        ("1E-7", "true", "rtol must be a number >= 0, not True"),
        ("1E-7", "1e999", "rtol must be a number"),
        ("1E-7", "[" * 30 + "]" * 30, "nesting is beyond the limit of 20"),
        ("1E-7", "&a [*a]", "nesting is beyond the limit"),
        ("seed: 010", "#" * 10**6, "larger than the limit"),
        ("seed: 010", "seed: 1\n---", "a second YAML document"),
        ("  no:", "  index.html:", "is taken by the pipeline's own outputs"),
        ("- GN", "- nowhere.py:f", "'nowhere.py' does not exist"),
        ("- GN", "- no_such.module:f", "there is no module 'no_such.module'"),
        ("- GN", "- mine.py:damped_picrd", "did you mean 'damped_picard'"),
        ("- GN", "- {method: 'mine.py:damped_picard', dampng: 1}", "did you mean 'damping'"),
        ("- GN", "- broken.py:f", "broken.py, line 2: this is not valid Python"),
        (TEXT, "", "expected a mapping of keys to values, but found nothing"),
        (TEXT, "seed: 1", "the key 'experiments' is missing"),
    ],
    ids=lambda value: value[:30],
)
def test_each_mistake_gets_one_message(workspace, old, new, message):
    workspace.write("mine.py", (REPOSITORY / "my_methods.py").read_text(encoding="utf-8"))
    workspace.write("broken.py", "x = 1\ndef f(:\n")
    workspace.write("config.yaml", TEXT.replace(old, new, 1))
    with pytest.raises(InputError, match=message) as raised:
        workspace.plan()
    assert str(raised.value).startswith("config.yaml") and "\n" not in str(raised.value)


def test_aliases_cannot_blow_up(workspace):
    levels = [f"k{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 10)}]" for i in range(1, 12)]
    workspace.write("config.yaml", "\n".join(["k0: &a0 [1]", *levels]))
    with pytest.raises(InputError, match="limit of 100,000 values"):
        read_document(workspace.folder / "config.yaml")


def test_any_list_is_a_sweep(workspace):
    workspace.configure(
        [{"method": "irgn", "omega": [0.1, 1]}, {"method": "mn", "omega": {"value": [1] * 12}}],
        problem=SMALL | {"spectrum": ["uniform", "geometric"]},
        protocol={"rtol": [1e-4, 1e-8]},
    )
    cells = workspace.cells()
    assert [cell.config.name for cell in cells][1:3] == [
        "spectrum=uniform, rtol=1e-08",
        "spectrum=geometric, rtol=0.0001",
    ]
    assert [m.config.label for m in cells[0].solvers] == [
        "irgn (omega=0.1)",
        "irgn (omega=1)",
        "mn",
    ]
    assert cells[0].batches == cells[1].batches


def test_a_range_has_exact_decimals_and_both_ends(workspace):
    workspace.configure(
        [{"method": "mn", "omega": {"tune": {"from": 0.1, "to": 0.4, "step": 0.1}}}]
    )
    (solver,) = only_experiment(workspace.plan()).solvers
    assert solver.candidates == [(0.1,), (0.2,), (0.3,), (0.4,)]


def test_overrides(workspace):
    workspace.configure(["gn"], instances=7)
    assert [batch.count for batch in workspace.cells(instances=250)[0].batches] == [
        100,
        100,
        50,
    ]
    with pytest.raises(InputError, match=r"--config: .*did you mean 'instances'"):
        workspace.plan(instance=3)
    workspace.configure(["gn"], problem={"family": "tridiagonal_ave", "n": 4}, instances=None)
    assert [batch.count for batch in workspace.cells(instances=5)[0].batches] == [1]


@pytest.mark.parametrize(
    ("name", "folder"),
    [("../up", "__up"), ("/etc", "_etc"), ("..", "_"), ("a {b} $(c) 'd'", "a _b_ $(c) 'd'")],
)
def test_a_name_is_one_folder_inside_figures(workspace, name, folder):
    workspace.configure(["gn"], name=name)
    experiment = only_experiment(workspace.plan())
    assert (experiment.name, experiment.folder.parts) == (name, ("figures", folder))


@pytest.mark.parametrize("study", STUDIES)
def test_the_studies_are_valid(study):
    config = read_config(REPOSITORY / "workflow" / "studies" / f"{study}.yaml")
    assert config.reproduce == study and make_plan(config).experiments


def test_the_default_config_has_the_papers_experiment():
    cells = read_config(REPOSITORY / "config.yaml").experiments[1].cells
    assert len(cells) == 9
    for cell in cells:
        size = cell.problem["n"], cell.problem["density"], cell.instances
        assert (*size, cell.protocol.repeats) == (1000, 0.003, 100, 5)
