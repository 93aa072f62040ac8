"""YAML in which every scalar is text, with the line of each setting."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from cutreview.schemas import limits
from cutreview.schemas.errors import ProfileError

Lines = dict[tuple[str, ...], int]


def parse_yaml(text: str, file: str | Path) -> tuple[Any, Lines]:
    """Scalars stay text, since YAML would read `NO` as false and `007` as 7."""
    lines: Lines = {}
    too_large = ProfileError(
        f"it nests deeper than {limits.PROFILE_DEPTH} levels, or has more than {limits.PROFILE_VALUES:,} values.",
        file=file,
        fix="Check its brackets and aliases.",
    )
    # Text copied from a web page brings no-break spaces with it.
    text = text.replace("\u00a0", " ")

    def build(node: yaml.Node, path: tuple[str, ...]) -> Any:
        lines.setdefault(path, node.start_mark.line + 1)
        # Aliases can nest without end, or multiply a small file into a vast one.
        if len(path) > limits.PROFILE_DEPTH or len(lines) > limits.PROFILE_VALUES:
            raise too_large
        if isinstance(node, yaml.SequenceNode):
            return [build(item, (*path, str(index))) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            mapping = {}
            for key, value in node.value:
                name, line = _text(key, file), key.start_mark.line + 1
                if name in mapping:
                    raise ProfileError(f"'{name}' stands twice.", file=file, place=f"line {line}", fix="Merge the two.")
                lines[(*path, name)] = line
                mapping[name] = build(value, (*path, name))
            merged = mapping.pop("<<", None)
            return {**merged, **mapping} if isinstance(merged, dict) else mapping
        return None if not getattr(node, "style", None) and node.value in ("", "~", "null") else _text(node, file)

    try:
        loader = yaml.BaseLoader(text)
        root = loader.get_single_node()
    except RecursionError:
        raise too_large from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ProfileError("it holds a control character.", file=file, place=f"line {line}", fix="Delete it.") from None
    except (ValueError, OverflowError):
        raise _bad_escape(file, loader.get_mark()) from None
    except yaml.MarkedYAMLError as error:
        if "escape" in str(error.problem) and error.problem_mark:
            raise _bad_escape(file, error.problem_mark) from None
        raise ProfileError(
            f"this is not valid YAML: {error.problem}.",
            file=file,
            place=f"line {error.problem_mark.line + 1}" if error.problem_mark else "",
            fix="Indent with spaces, and put quotes around text that holds ':', '#' or '{'.",
        ) from None
    return (None if root is None else build(root, ())), lines


def as_yaml(value: Any) -> str:
    """On one line, and with quotes only where they are needed."""
    if isinstance(value, list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{as_yaml(key)}: {as_yaml(own)}' for key, own in value.items())}}}"
    is_plain = re.fullmatch(r"[A-Za-z_]([\w. -]*\w)?|\d+", str(value)) and str(value).lower() != "null"
    return str(value) if is_plain else json.dumps(str(value), ensure_ascii=False)


def _text(node: yaml.Node, file: str | Path) -> str:
    """JSON spells an emoji as two escapes, and one of them alone is no character."""
    try:
        return str(node.value).encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeError:
        raise _bad_escape(file, node.start_mark) from None


def _bad_escape(file: str | Path, mark: Any) -> ProfileError:
    return ProfileError(
        "a backslash between double quotes begins no code that YAML knows.",
        file=file,
        place=f"line {mark.line + 1}",
        fix="Use single quotes around a path or a pattern, or write the backslash twice.",
    )
