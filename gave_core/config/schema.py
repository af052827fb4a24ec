"""The config's shape and defaults."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import PydanticCustomError

from gave_core.config import limits, report_values
from gave_core.config.document import Document, Place, number_in
from gave_core.config.report_settings import REPORT_PARAMETERS
from gave_core.config.studies import STUDIES
from gave_core.errors import InputError, unknown
from gave_core.families.catalogue import PLANTED
from gave_core.parameters import Choice, Flag, Number, Parameter
from gave_core.solvers.protocol import CRITERION, NORM, START


def with_numbers(value: Any) -> Any:
    """The value with quoted numbers, such as JSON's "1e4", read as numbers."""
    if isinstance(value, dict):
        return {key: with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [with_numbers(item) for item in value]
    return number_in(value) if isinstance(value, str) else value


def file_names(value: Any) -> list[str]:
    """Those of `depends_on`: one, or a list."""
    return list(map(str, value if isinstance(value, list) else [value]))


def _by(check: Callable[[str, Any], Any]) -> BeforeValidator:
    """`check` gets the key and its value. None needs no check, where the type allows it."""
    return BeforeValidator(
        lambda value, info: None if value is None else check(str(info.field_name), value)
    )


def _checked(parameter: Parameter) -> BeforeValidator:
    def check(value: Any, info: ValidationInfo) -> Any:
        if value is None and parameter.default is None:
            return None
        return parameter.check(str(info.field_name), with_numbers(value))

    return BeforeValidator(check)


Seed = Annotated[int, _checked(Number(low=0, whole=True))]
Count = Annotated[int, _checked(Number(low=1, high=limits.RUNS, whole=True))]
OptionalCount = Annotated[int | None, _checked(Number(None, 1, limits.RUNS, whole=True))]
Amount = Annotated[float, _checked(Number(low=0))]
Limit = Annotated[float | None, _checked(Number(None, 0, 1e8, "(]"))]
_MAY_BE_EMPTY = BeforeValidator(lambda value: {} if value is None else value)
Mapped = Annotated[dict[str, Any], _MAY_BE_EMPTY]
Switch = Annotated[bool | None, _by(Flag(False).check)]
Names = Annotated[tuple[str, ...] | None, _by(report_values.names)]
Width = Annotated[float | None, _by(report_values.width)]
Texts = Annotated[dict[str, str] | None, _by(report_values.texts)]
Colour = Annotated[str | None, _by(report_values.colour)]
_REPORT = {key: _checked(parameter) for key, parameter in REPORT_PARAMETERS.items()}


class Section(BaseModel):
    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        """Before all else, since a misspelt key also leaves a key missing."""
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                context = {"key": key, "cause": unknown("key", key, cls.model_fields)}
                raise PydanticCustomError("unknown_key", "{cause}", context)
        return given

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in self if key in self.model_fields_set}


class ProtocolSection(Section):
    rtol: Amount = 1e-7
    atol: Amount = 0.0
    max_iter: Annotated[int, _checked(Number(low=0, high=1e9, whole=True))] = 50
    time_limit: Limit = 60.0
    repeats: Count = 5
    x0: Annotated[Any, _checked(START)] = "zeros"
    norm: Annotated[int | str, _checked(NORM)] = 2
    criterion: Annotated[str, _checked(CRITERION)] = "residual"
    repeat_budget: Amount = 30.0
    memory_limit_mb: Limit = 8192.0
    tuning_instances: Count = 5
    tuning_cutoff: Annotated[bool | None, _checked(Flag(True))] = None


class LookSection(Section):
    colour: Colour = None
    color: Colour = None
    dashes: Annotated[tuple[float, ...] | None, _by(report_values.dashes)] = None
    marker: Annotated[str | None, _by(report_values.marker)] = None
    filled: Switch = None


class TableSection(Section):
    rows: Annotated[tuple[str, ...] | None, _by(report_values.rows)] = None
    heading: str | None = None
    digits: Annotated[int | None, _checked(Number(None, 1, 16, whole=True))] = None


class ReportSection(Section):
    """A key that is left out keeps the value of the level above, and None restores the default."""

    failure_ratio: Annotated[float | None, _REPORT["failure_ratio"]] = None
    cost: Annotated[str, _by(report_values.cost)] = ""
    tau_axis: Annotated[str | None, _REPORT["tau_axis"]] = None
    tie_tolerance: Annotated[float | None, _REPORT["tie_tolerance"]] = None
    bootstrap: Annotated[int | None, _REPORT["bootstrap"]] = None
    confidence: Annotated[float | None, _REPORT["confidence"]] = None
    shift: Annotated[float | None, _REPORT["shift"]] = None
    failure_cost: Annotated[float | None, _REPORT["failure_cost"]] = None
    table: TableSection | None = None
    figures: Annotated[tuple[str, ...] | None, _by(report_values.figures)] = None
    formats: Annotated[tuple[str, ...] | None, _by(report_values.formats)] = None
    width: Width = None
    table_width: Width = None
    footnotes: Switch = None
    title: Texts = None
    x_label: Texts = None
    y_label: Texts = None
    solvers: dict[str, LookSection] | None = None
    highlight: Names = None
    style: Annotated[str | None, _by(report_values.path)] = None
    edit: Annotated[Any, _by(report_values.function)] = None


class ViewSection(Section):
    solvers: Names = None
    report: Annotated[ReportSection, _MAY_BE_EMPTY] = ReportSection()


def _as_view(given: Any) -> Any:
    return {"solvers": given} if isinstance(given, list | tuple) else given


class ExperimentSection(Section):
    """Any list under `problem`, `protocol` or a solver is a sweep, checked point by point."""

    problem: dict[str, Any]
    solvers: list[Any]
    instances: OptionalCount = None
    protocol: Mapped = {}
    report: Annotated[ReportSection, _MAY_BE_EMPTY] = ReportSection()
    views: Annotated[
        dict[str, Annotated[ViewSection, BeforeValidator(_as_view)]], _MAY_BE_EMPTY
    ] = {}
    quantities: Mapped = {}


class ConfigFile(Section):
    experiments: dict[str, ExperimentSection]
    seed: Seed = 0
    protocol: Mapped = {}
    report: Annotated[ReportSection, _MAY_BE_EMPTY] = ReportSection()
    reproduce: Annotated[str | None, _checked(Choice(None, STUDIES))] = None


class FilesSection(Section):
    family: str
    folder: str
    lcp: Annotated[bool, _checked(Flag(False))] = False
    plus: Annotated[bool, _checked(Flag(False))] = False
    triplets: Annotated[bool | None, _checked(Flag(False))] = None
    encoding: str | None = None
    ignore_bounds: Annotated[bool | None, _checked(Flag(False))] = None
    solution: Annotated[str | None, _checked(Choice(None, PLANTED.words))] = None


class Overrides(Section):
    """What `--config` may set."""

    instances: OptionalCount = None
    seed: Seed | None = None
    only: Annotated[str | None, BeforeValidator(str)] = None
    encoding: Annotated[str | None, BeforeValidator(lambda name: name and str(name))] = None
    retry: Annotated[bool, _checked(Flag(False))] = False
    draft: Annotated[bool, _checked(Flag(False))] = False


Model = TypeVar("Model", bound=Section)
_EXPECTED = {
    "dict_type": "a mapping of keys to values",
    "model_type": "a mapping of keys to values",
    "list_type": "a list",
    "string_type": "text",
}


def validated(model: type[Model], value: Any, document: Document, place: Place) -> Model:
    """The section, or its first error with the line."""
    try:
        return model.model_validate(value)
    except ValidationError as failure:
        error = failure.errors()[0]
    where = (*place, *error["loc"])
    if error["type"] == "unknown_key":
        where, message = (*where, error["ctx"]["key"]), error["ctx"]["cause"]
    elif error["type"] == "missing":
        where, message = where[:-1], f"the key {where[-1]!r} is missing"
    elif error["type"] in _EXPECTED:
        found = "nothing" if error["input"] is None else f"{error['input']!r:.60}"
        message = f"expected {_EXPECTED[error['type']]}, but found {found}"
    else:
        message = error["msg"].removeprefix("Value error, ")
    raise document.error(where, message)


def check_name(kind: str, name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{kind} must be some text, not {name!r:.60}")
    if len(name) > limits.NAME_LENGTH or not "".join(name.split(" ")).isprintable():
        raise InputError(
            f"{kind} must be one line of at most {limits.NAME_LENGTH} printable characters"
        )
    return name
