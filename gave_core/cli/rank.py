"""Time one method against all baselines on the study `standard`, and say where it stands.

METHOD is a built-in name, file.py:function or file.m. The baselines are timed together with
it, which takes some minutes. A config.yaml and its figures are left as they are.

  gave rank my_methods.py:damped_picard
  gave rank my_methods.py:damped_picard --tune damping=0.6,0.8,1
  gave rank my_sor.m --option omega=0.9
"""

import argparse
from collections.abc import Sequence
from typing import Any

from gave_core.cli._problem_arguments import given_options, print_lines
from gave_core.errors import InputError
from gave_core.parameters import Number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", metavar="METHOD")
    for flag, metavar, text in (
        ("--option", "KEY=VALUE", "an option of the method; repeatable"),
        ("--tune", "KEY=VALUE,VALUE", "an option to tune, as the baselines' are; repeatable"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar=metavar, help=text)
    parser.add_argument("--cores", type=int, metavar="N", help="(default: all)")
    parser.add_argument(
        "--retime", action="store_true", help="time again although nothing has changed"
    )


def run(arguments: argparse.Namespace) -> int:
    from pandas import concat

    from gave_core.ranking import outputs, study
    from gave_core.ranking.standings import field_of
    from gave_core.ranking.study import entry_for
    from gave_core.ranking.twins import stored_evidence, twin_caution
    from gave_core.ranking.verdicts import summary
    from gave_core.report.runs import misfit_warnings

    standard = study.read_study()
    options, grids = _options(arguments.option), _grids(arguments.tune)
    label, entry = entry_for(arguments.method, options, grids, standard.baselines)
    if entry:
        study.check_entry(standard, entry)
    passed = ["--config", "retry=true", *(["--forcerun", "measure"] if arguments.retime else [])]
    if arguments.cores is not None:
        passed += ["--cores", str(Number(low=1, whole=True).check("--cores", arguments.cores))]
    with study.working_folder():
        outputs.remove_outputs()
        if status := study.measure(standard.with_entrant(label, entry), passed):
            return status
        drawn, aggregates, solvers = study.draw()
        fields = list(map(field_of, drawn))
        misfits = misfit_warnings(concat([results.runs for results in drawn]))
        rivals = len(fields[0].solvers) - 1
        title = f"{label} against {rivals} baselines, on version {standard.version} of `standard`"
        print_lines(["", title, "", *summary(fields, label), ""])
        evidence = stored_evidence(drawn, aggregates, solvers, label, study.WORK)
        warnings = [*twin_caution(label, evidence, solvers), *misfits.values()]
        for text in warnings:
            print_lines([f"Warning: {text}", ""])
        outputs.write_outputs(fields, label, title.replace("`", ""), warnings)
    print_lines([f"Tables: {outputs.STANDINGS}, {outputs.DUELS}", f"The page: {outputs.PAGE}"])
    return 0


def _options(pairs: Sequence[str]) -> dict[str, Any]:
    if any(pair.partition("=")[2].strip().startswith("@") for pair in pairs):
        raise InputError("an array from a file cannot fit the study's problems of different orders")
    return given_options(pairs, ())


def _grids(pairs: Sequence[str]) -> dict[str, list[Any]]:
    grids = {}
    for pair in pairs:
        key, _, listed = pair.partition("=")
        values = listed.strip("[] ").split(",")
        if not key.strip() or not all(map(str.strip, values)):
            raise InputError(f"--tune needs KEY=VALUE,VALUE, such as omega=0.8,1,1.2, not {pair!r}")
        if key.strip() in grids:
            raise InputError(f"the option {key.strip()} is given twice")
        grids[key.strip()] = [_options([f"{key}={value}"])[key.strip()] for value in values]
    return grids
