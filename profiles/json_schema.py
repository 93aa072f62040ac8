"""A JSON Schema for `study.yaml`, made from the models, by which editors complete and check it."""

import json
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from cutreview.profiles.loader import shipped
from cutreview.schemas.profile import StudyProfile
from cutreview.schemas.profile.conditions import OPERATORS, normal_condition

SCHEMA_FILE = "study.schema.json"
# The loader reads every value as text, where an editor sees a number in `007` and a logical value in `true`.
_TEXT: JsonSchemaValue = {"type": ["string", "number", "boolean"]}
_BLANK: JsonSchemaValue = {"type": "null"}
# Spelt `$ref` only at the end, as pydantic stops at a reference that is not its own.
_CONDITION: JsonSchemaValue = {"$condition": "#/definitions/Condition"}


def schema_text() -> str:
    schema = StudyProfile.model_json_schema(schema_generator=_AsTyped, ref_template="#/definitions/{model}")
    definitions = {**schema.pop("$defs"), "Condition": _condition()}
    about = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "cutreview study profile"}
    text = json.dumps({**about, **schema, "definitions": definitions}, indent=1, ensure_ascii=False)
    return text.replace('"$condition"', '"$ref"') + "\n"


def description_of(model: type[BaseModel], key: str) -> str:
    """Empty if neither the field nor `descriptions.yaml` has one."""
    described = (shipped("descriptions.yaml").get(own.__name__, {}).get(key) for own in model.__mro__)
    return model.model_fields[key].description or next(filter(None, described), "")


def _any_of(*schemas: JsonSchemaValue) -> JsonSchemaValue:
    choices: list[JsonSchemaValue] = []
    for schema in schemas:
        choices += [own for own in (schema["anyOf"] if list(schema) == ["anyOf"] else [schema]) if own not in choices]
    return choices[0] if len(choices) == 1 else {"anyOf": choices}


def _tried(validator: Callable[[Any], Any], value: Any) -> Any:
    try:
        return validator(value)
    except (ValueError, TypeError, AttributeError):
        return None


class _AsTyped(GenerateJsonSchema):
    """Describes what may be written, where pydantic describes what it becomes."""

    def str_schema(self, schema: Any) -> JsonSchemaValue:
        return super().str_schema(schema) | _TEXT

    def bool_schema(self, schema: Any) -> JsonSchemaValue:
        return _any_of(
            {"type": "boolean"}, {"type": "string", "pattern": "^([YyNn]|[Yy]es|YES|[Nn]o|NO|[Oo]n|[Oo]ff)$"}
        )

    def dict_schema(self, schema: Any) -> JsonSchemaValue:
        entry = _any_of(self.generate_inner(schema.get("values_schema", {"type": "any"})), _BLANK)
        if names := schema.get("keys_schema", {}).get("expected"):
            return {"type": "object", "properties": dict.fromkeys(names, entry), "additionalProperties": False}
        return {"type": "object", "additionalProperties": entry}

    def function_after_schema(self, schema: Any) -> JsonSchemaValue:
        if schema["function"]["function"] is normal_condition:
            return dict(_CONDITION)
        return super().function_after_schema(schema)

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        """A validator that runs first lets a short form through. Trying it shows which."""
        full, validator = self.generate_inner(schema["schema"]), schema["function"]["function"]
        item, from_text = object(), _tried(validator, "NAME")
        if full.get("type") == "string" and (choices := [full["const"]] if "const" in full else full.get("enum")):
            short = [own.partition(".")[0] for own in choices if _tried(validator, own.partition(".")[0]) == own]
            numbers = [json.loads(own) for own in (*choices, *short) if own.replace(".", "", 1).isdigit()]
            return {"enum": list(dict.fromkeys([*choices, *short, *numbers]))}
        if isinstance(entries := _tried(validator, {"NAME": "TEXT"}), dict) and isinstance(entries.get("NAME"), dict):
            full["additionalProperties"] = _any_of(full["additionalProperties"], _TEXT)
        if _tried(validator, item) == [item]:
            return _any_of(full, full["items"])
        if isinstance(from_text, dict) and (key := next(iter(from_text))) in full.get("properties", {}):
            return _any_of(full, *(own for own in full["properties"][key]["anyOf"] if own != _BLANK))
        return _any_of(
            full,
            *([_TEXT] if isinstance(from_text, list | dict) else []),
            *([{"type": "array", "items": _TEXT}] if isinstance(_tried(validator, ["NAME"]), dict) else []),
        )

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        model, whole = schema["cls"], self.generate_inner(schema["schema"])
        section = next(own for own in whole.get("anyOf", [whole]) if "properties" in own)
        section["additionalProperties"] = False
        for key, field in model.model_fields.items():
            name = field.validation_alias or key
            own = section["properties"][name]
            own["description"] = (
                description_of(model, key) or f"See `{name}` in the manual's page on the study profile."
            )
            if name != key:
                section["properties"][key] = own
            if name != key and field.is_required():
                section["required"].remove(name)
                section["anyOf"] = [{"required": [name]}, {"required": [key]}]
        return whole

    def model_field_schema(self, schema: Any) -> JsonSchemaValue:
        """A key with no value is not set."""
        inner = schema["schema"]
        if inner["type"] != "default":
            return {"anyOf": [self.generate_inner(inner)]}
        is_plain = isinstance(default := inner.get("default"), str | int | float) and default != ""
        return _any_of(self.generate_inner(inner["schema"]), _BLANK) | ({"default": default} if is_plain else {})

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _condition() -> JsonSchemaValue:
    described, value = shipped("descriptions.yaml")["Condition"], _any_of(_TEXT, _BLANK)
    values = _any_of(value, {"type": "array", "items": value})
    column = {"type": "object", "properties": {"column": _TEXT}, "required": ["column"], "additionalProperties": False}
    tests = {name: _any_of(values, column) | {"description": described[name]} for name in OPERATORS}
    groups = _any_of(_CONDITION, {"type": "array", "items": _CONDITION})
    return {
        "type": "object",
        "properties": {name: groups | {"description": described[name]} for name in ("any", "all", "none")},
        "additionalProperties": _any_of(values, {"type": "object", "properties": tests, "additionalProperties": False}),
    }
