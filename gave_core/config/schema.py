"""The config's shape and defaults."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo

from gave_core.config import limits
from gave_core.config.document import Document, Place, number_in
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
Mapped = Annotated[dict[str, Any], BeforeValidator(lambda value: {} if value is None else value)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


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


class ExperimentSection(Section):
    problem: dict[str, Any]
    solvers: list[Any]
    instances: OptionalCount = None
    protocol: Mapped = {}
    report: Mapped = {}
    views: Any = None
    quantities: Mapped = {}


class ConfigFile(Section):
    experiments: dict[str, Any]
    seed: Seed = 0
    protocol: Mapped = {}
    report: Mapped = {}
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
    """The section, or one error: a misspelt key first, since it also leaves a key missing."""
    try:
        return model.model_validate(value)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    where = (*place, *error["loc"])
    if error["type"] == "extra_forbidden":
        message = unknown("key", where[-1], model.model_fields)
    elif error["type"] == "missing":
        where, message = place, f"the key {where[-1]!r} is missing"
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
