"""TOML laid out for people to edit, where tomli-w alone would give each number a line."""

from typing import Any

import tomli_w

_WIDTH = 100


def section(heading: str, table: dict[str, Any]) -> str:
    lines = [heading]
    for key, value in table.items():
        if isinstance(value, dict):
            lines += [f"{toml_key(key)}.{_pair(inner, item)}" for inner, item in value.items()]
        elif isinstance(value, list) and len(_pair(key, value)) > _WIDTH:
            lines += [f"{toml_key(key)} = [", *(f"  {_inline(item)}," for item in value), "]"]
        else:
            lines.append(_pair(key, value))
    return "\n".join(lines) + "\n"


def launcher_text(name: str, chain: dict[str, Any]) -> str:
    own, place = dict(chain), f"chains.{toml_key(name)}"
    source, filters = own.pop("source"), own.pop("signal_processing")
    application = own.pop("application")
    parts = [
        _pair("default", name) + "\n",
        section(f"[{place}]", own),
        section(f"[{place}.source]", source),
        *(section(f"[[{place}.signal_processing]]", entry) for entry in filters),
        section(f"[{place}.application]", application),
    ]
    return "\n".join(parts)


def toml_key(key: str) -> str:
    return tomli_w.dumps({key: 0}).removesuffix(" = 0\n")


def _pair(key: str, value: Any) -> str:
    return f"{toml_key(key)} = {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pair(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")
