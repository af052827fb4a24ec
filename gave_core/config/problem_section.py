"""A cell's `problem` section: its family, and that family's parameters."""

from collections.abc import Mapping
from typing import Any

from gave_core.backends.families import own_family
from gave_core.config.document import Document, Place
from gave_core.config.schema import FilesSection, validated
from gave_core.config.values import FILES
from gave_core.errors import InputError, unknown
from gave_core.families.catalogue import FAMILIES, family_call


def checked_problem(
    section: Mapping[str, Any], document: Document, place: Place
) -> tuple[dict[str, Any], bool]:
    """The section with its defaults filled in, and whether its instances are random."""
    parameters = dict(section)
    if "family" not in parameters:
        raise InputError(f"the key 'family' is missing: one of {', '.join(FAMILIES)} or {FILES}")
    name = str(parameters.pop("family"))
    if own := own_family(name):
        return {"family": own.reference, **{k: _value(v) for k, v in parameters.items()}}, True
    name = name.lower()
    if name == FILES:
        files = validated(FilesSection, section, document, place)
        if files.solution and files.lcp and files.plus:
            raise InputError("plus: an LCP has no B whose sign could be changed")
        return files.model_dump(exclude_none=True) | {"family": FILES}, files.solution == "random"
    if name not in FAMILIES:
        raise InputError(f"family: {unknown('family', section['family'], [*FAMILIES, FILES])}")
    values = dict(family_call(name, parameters).arguments)
    if parameters.get("rows"):  # a sweep may start at the square
        values.setdefault("rows", values["n"])
    return {"family": name, **values}, FAMILIES[name].is_random(values)


def _value(given: Any) -> Any:
    """A list is a sweep, so one that is meant as it stands is written {value: […]}."""
    return given["value"] if isinstance(given, dict) and list(given) == ["value"] else given
