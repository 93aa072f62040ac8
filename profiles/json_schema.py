"""Make a JSON Schema for `study.yaml` from the models. Editors use it to complete and check a profile."""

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
# `$condition` becomes `$ref` only at the end, because pydantic fails on a reference that it did not make.
_CONDITION: JsonSchemaValue = {"$condition": "#/definitions/Condition"}


def schema_text() -> str:
    """Return the text of the schema's file."""
    schema = StudyProfile.model_json_schema(schema_generator=_AsTyped, ref_template="#/definitions/{model}")
    definitions = {**schema.pop("$defs"), "Condition": _condition_schema()}
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "cutreview study profile"}
    text = json.dumps({**heading, **schema, "definitions": definitions}, indent=1, ensure_ascii=False)
    return text.replace('"$condition"', '"$ref"') + "\n"


def description_of(model: type[BaseModel], key: str) -> str:
    """Return a setting's description, from its field or else from `descriptions.yaml`. Empty if neither has one."""
    from_field = model.model_fields[key].description
    if from_field:
        return from_field
    descriptions: dict[str, dict[str, str]] = shipped("descriptions.yaml")
    for model_or_parent in model.__mro__:
        description = descriptions.get(model_or_parent.__name__, {}).get(key)
        if description:
            return description
    return ""


class _AsTyped(GenerateJsonSchema):
    """Describes what a person may type in a profile. pydantic by itself describes what that becomes."""

    def str_schema(self, schema: Any) -> JsonSchemaValue:
        """Allow numbers and logical values wherever text is expected."""
        return super().str_schema(schema) | _TEXT

    def bool_schema(self, schema: Any) -> JsonSchemaValue:
        """Allow yes, no, on and off beside true and false."""
        in_words = {"type": "string", "pattern": "^([YyNn]|[Yy]es|YES|[Nn]o|NO|[Oo]n|[Oo]ff)$"}
        return _any_of({"type": "boolean"}, in_words)

    def dict_schema(self, schema: Any) -> JsonSchemaValue:
        """Allow a name with no value, and list the names if only some are allowed."""
        value = self.generate_inner(schema.get("values_schema", {"type": "any"}))
        entry = _any_of(value, _BLANK)
        names = schema.get("keys_schema", {}).get("expected")
        if names:
            return {"type": "object", "properties": dict.fromkeys(names, entry), "additionalProperties": False}
        return {"type": "object", "additionalProperties": entry}

    def function_after_schema(self, schema: Any) -> JsonSchemaValue:
        """Refer each condition to the one definition of conditions."""
        if schema["function"]["function"] is normal_condition:
            return dict(_CONDITION)
        return super().function_after_schema(schema)

    def function_before_schema(self, schema: Any) -> JsonSchemaValue:
        """Add the short forms that a validator accepts. They are found by trying the validator on sample values."""
        full_form = self.generate_inner(schema["schema"])
        validator = schema["function"]["function"]

        if full_form.get("type") == "string":
            choices = [full_form["const"]] if "const" in full_form else full_form.get("enum")
            if choices:
                return {"enum": _spellings(choices, validator)}

        # Text in place of the settings under a name.
        from_mapping = _try(validator, {"NAME": "TEXT"})
        if isinstance(from_mapping, dict) and isinstance(from_mapping.get("NAME"), dict):
            full_form["additionalProperties"] = _any_of(full_form["additionalProperties"], _TEXT)

        # One value in place of a list.
        sample = object()
        if _try(validator, sample) == [sample]:
            return _any_of(full_form, full_form["items"])

        # The value of a section's main key in place of the section.
        from_text = _try(validator, "NAME")
        if isinstance(from_text, dict):
            main_key = next(iter(from_text))
            if main_key in full_form.get("properties", {}):
                key_forms = full_form["properties"][main_key]["anyOf"]
                return _any_of(full_form, *(form for form in key_forms if form != _BLANK))

        # Text in place of a list or a mapping, and a list in place of a mapping.
        forms = [full_form]
        if isinstance(from_text, list | dict):
            forms.append(_TEXT)
        if isinstance(_try(validator, ["NAME"]), dict):
            forms.append({"type": "array", "items": _TEXT})
        return _any_of(*forms)

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        """Describe each key of a section, refuse unknown keys, and allow a key's name beside its alias."""
        model = schema["cls"]
        all_forms = self.generate_inner(schema["schema"])
        section = next(form for form in all_forms.get("anyOf", [all_forms]) if "properties" in form)
        section["additionalProperties"] = False
        for key, field in model.model_fields.items():
            name = field.validation_alias or key
            setting = section["properties"].get(name)
            if setting is None:  # The field is not one that a person writes.
                continue
            see_manual = f"See `{name}` in the manual's page on the study profile."
            setting["description"] = description_of(model, key) or see_manual
            if name != key:
                section["properties"][key] = setting
                if field.is_required():
                    section["required"].remove(name)
                    section["anyOf"] = [{"required": [name]}, {"required": [key]}]
        return all_forms

    def model_field_schema(self, schema: Any) -> JsonSchemaValue:
        """Allow an optional key to have no value, which means that it is not set, and show a simple default."""
        inner = schema["schema"]
        if inner["type"] != "default":
            return {"anyOf": [self.generate_inner(inner)]}
        setting = _any_of(self.generate_inner(inner["schema"]), _BLANK)
        default = inner.get("default")
        if isinstance(default, str | int | float) and default != "":
            return setting | {"default": default}
        return dict(setting)

    def field_title_should_be_set(self, schema: Any) -> bool:
        """Leave out titles, which would only repeat the keys."""
        return False


def _any_of(*schemas: JsonSchemaValue) -> JsonSchemaValue:
    """Return a schema that allows what any of these allows, without nesting or repeats."""
    choices: list[JsonSchemaValue] = []
    for schema in schemas:
        alternatives = schema["anyOf"] if list(schema) == ["anyOf"] else [schema]
        choices += [alternative for alternative in alternatives if alternative not in choices]
    return choices[0] if len(choices) == 1 else {"anyOf": choices}


def _try(validator: Callable[[object], object], value: object) -> object:
    """Return what a validator makes of a value, or None if it refuses it."""
    try:
        return validator(value)
    except (ValueError, TypeError, AttributeError):
        return None


def _spellings(choices: list[str], validator: Callable[[object], object]) -> list[object]:
    """Return each way to type these choices. `5.0` may be typed as `5`, and an editor sees both as numbers."""
    texts = list(choices)
    for choice in choices:
        short = choice.partition(".")[0]
        if _try(validator, short) == choice:
            texts.append(short)
    numbers = [json.loads(text) for text in texts if text.replace(".", "", 1).isdigit()]
    return list(dict.fromkeys([*texts, *numbers]))


def _condition_schema() -> JsonSchemaValue:
    """Return the schema of a condition, such as a listing's `where`."""
    descriptions = shipped("descriptions.yaml")["Condition"]
    value = _any_of(_TEXT, _BLANK)
    values = _any_of(value, {"type": "array", "items": value})
    column = {"type": "object", "properties": {"column": _TEXT}, "required": ["column"], "additionalProperties": False}
    tests = {name: _any_of(values, column) | {"description": descriptions[name]} for name in OPERATORS}
    groups = _any_of(_CONDITION, {"type": "array", "items": _CONDITION})
    return {
        "type": "object",
        "properties": {name: groups | {"description": descriptions[name]} for name in ("any", "all", "none")},
        "additionalProperties": _any_of(values, {"type": "object", "properties": tests, "additionalProperties": False}),
    }
