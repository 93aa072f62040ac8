"""Read and write YAML in which every scalar is text."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from cutreview.schemas import limits
from cutreview.schemas.errors import ProfileError

# The line of each setting, by its path, such as ("listings", "ae", "dataset").
Lines = dict[tuple[str, ...], int]


def parse_yaml(text: str, file: str | Path) -> tuple[Any, Lines]:
    """Return the data in YAML text, and the line of each setting.

    Scalars stay text, since YAML would read `NO` as false and `007` as 7.
    """
    # Text copied from a web page brings no-break spaces with it.
    root = _parse_nodes(text.replace("\u00a0", " "), file)
    lines: Lines = {}
    if root is None:
        return None, lines
    data = _node_value(root, (), lines, file)
    return data, lines


def as_yaml(value: object) -> str:
    """Write a value as YAML on one line, with quotes only where they are needed."""
    if isinstance(value, list):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    if isinstance(value, dict):
        entries = [f"{as_yaml(key)}: {as_yaml(entry)}" for key, entry in value.items()]
        return "{" + ", ".join(entries) + "}"
    text = str(value)
    if re.fullmatch(r"[A-Za-z_]([\w. -]*\w)?|\d+", text) and text.lower() != "null":
        return text
    return json.dumps(text, ensure_ascii=False)


def _parse_nodes(text: str, file: str | Path) -> yaml.Node | None:
    """Return PyYAML's tree of the text, or raise a `ProfileError` that explains a mistake in its syntax."""
    try:
        loader = yaml.BaseLoader(text)
        return loader.get_single_node()
    except RecursionError:
        raise _too_large(file) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ProfileError(
            "the file contains a control character.", file=file, place=f"line {line}", fix="Delete it."
        ) from None
    except (ValueError, OverflowError):
        raise _bad_escape(file, loader.line) from None
    except yaml.MarkedYAMLError as error:
        if "escape" in str(error.problem) and error.problem_mark:
            raise _bad_escape(file, error.problem_mark.line) from None
        raise ProfileError(
            f"this is not valid YAML: {error.problem}.",
            file=file,
            place=f"line {error.problem_mark.line + 1}" if error.problem_mark else "",
            fix="Indent with spaces, and put quotes around text that contains ':', '#' or '{'.",
        ) from None


def _node_value(node: yaml.Node, path: tuple[str, ...], lines: Lines, file: str | Path) -> object:
    """Convert a node to a list, a dict, text or None, and add the lines of all that is in it to `lines`."""
    lines.setdefault(path, node.start_mark.line + 1)
    # Aliases can nest without end, or multiply a small file into a vast one.
    if len(path) > limits.PROFILE_DEPTH or len(lines) > limits.PROFILE_VALUES:
        raise _too_large(file)
    if isinstance(node, yaml.SequenceNode):
        return [_node_value(child, (*path, str(index)), lines, file) for index, child in enumerate(node.value)]
    if isinstance(node, yaml.MappingNode):
        return _mapping_value(node, path, lines, file)
    is_quoted = bool(getattr(node, "style", None))
    if not is_quoted and node.value in ("", "~", "null"):
        return None
    return _node_text(node, file)


def _mapping_value(node: yaml.MappingNode, path: tuple[str, ...], lines: Lines, file: str | Path) -> dict[str, object]:
    mapping = {}
    for key, value in node.value:
        name = _node_text(key, file)
        line = key.start_mark.line + 1
        if name in mapping:
            raise ProfileError(f"'{name}' stands twice.", file=file, place=f"line {line}", fix="Merge the two.")
        lines[(*path, name)] = line
        mapping[name] = _node_value(value, (*path, name), lines, file)
    # `<<: *name` brings in the settings of another mapping.
    inherited = mapping.pop("<<", None)
    if isinstance(inherited, dict):
        return {**inherited, **mapping}
    return mapping


def _node_text(node: yaml.Node, file: str | Path) -> str:
    """Return a scalar's text. JSON spells an emoji as two escapes, which are joined; one alone is an error."""
    try:
        return str(node.value).encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeError:
        raise _bad_escape(file, node.start_mark.line) from None


def _too_large(file: str | Path) -> ProfileError:
    return ProfileError(
        (
            f"the file is nested deeper than {limits.PROFILE_DEPTH} levels, or has more than "
            f"{limits.PROFILE_VALUES:,} values."
        ),
        file=file,
        fix="Check its brackets and aliases.",
    )


def _bad_escape(file: str | Path, line_from_zero: int) -> ProfileError:
    return ProfileError(
        "text in double quotes has a backslash that is not a valid YAML escape code.",
        file=file,
        place=f"line {line_from_zero + 1}",
        fix="Use single quotes around a path or a pattern, or write the backslash twice.",
    )
