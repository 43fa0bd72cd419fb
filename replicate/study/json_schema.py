"""The JSON Schema of a study file, for editors."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from replicate.estimators import ESTIMATORS
from replicate.models import MODELS
from replicate.models.observe import Observe
from replicate.models.simulate import Simulate
from replicate.study.schema import EstimatesFile, StudyFile

_AXIS = {"type": "string", "pattern": r"^\$\w+$", "description": "The value of an axis"}
_PLUGIN = {"type": "string", "pattern": r"^\$\w+$|:", "description": "my_file.py:function"}


def _loosened(schema: Any, definitions: Mapping[str, Any], axes: bool) -> Any:
    """Inline references, and allow what the loader does: `$axis`, and one value for a list."""
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    found = {key: value for key, value in schema.items() if key not in ("title", "$defs")}
    for key in found.keys() & {"items", "additionalProperties"}:
        found[key] = _loosened(found[key], definitions, axes)
    if "anyOf" in found:
        found["anyOf"] = [_loosened(each, definitions, axes) for each in found["anyOf"]]
    if "properties" in found:
        pairs = found["properties"].items()
        found["properties"] = {key: _loosened(each, definitions, axes) for key, each in pairs}
    others = [found.get("items", {})] if found.get("type") == "array" else []
    others += [{"type": "string"}] if found.get("additionalProperties") is True and axes else []
    others += [_AXIS] * axes
    return {"anyOf": [found, *others]} if others else found


def _of(options: type[BaseModel], axes: bool = True) -> dict[str, Any]:
    schema = options.model_json_schema()
    loosened = _loosened(schema, schema.get("$defs", {}), axes)
    return dict(loosened["anyOf"][0] if axes else loosened)


def _component(kinds: Mapping[str, type[BaseModel]]) -> dict[str, Any]:
    name, branches = {"anyOf": [{"enum": list(kinds)}, _PLUGIN]}, []
    for kind, options in kinds.items():
        schema = _of(options)
        schema["properties"]["kind"] = {"const": kind}
        branches.append({"if": {"properties": {"kind": {"const": kind}}}, "then": schema})
    keys = {"type": "object", "required": ["kind"], "properties": {"kind": name}, "allOf": branches}
    return {"anyOf": [keys, name]}


def json_schema() -> str:
    schema = _of(StudyFile, axes=False)
    schema["properties"] |= {
        "model": _component(MODELS),
        "simulate": {"anyOf": [_of(Simulate), _AXIS]},
        "observe": {"anyOf": [_of(Observe), _AXIS]},
        "estimators": {"type": "object", "additionalProperties": _component(ESTIMATORS)},
    }
    recorded = _of(EstimatesFile, axes=False)
    schema["properties"]["estimates"] = recorded["properties"]["estimates"]
    schema["anyOf"] = [{"required": schema.pop("required")}, {"required": recorded["required"]}]
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A replicate study"}
    return json.dumps(head | schema, indent=1) + "\n"
