"""Reading options as flags that can be pasted into a shell."""

import re
import shlex
from typing import Any

from cedant.datasets import Advice, ReadOptions

OPTION = re.compile(rf"`({'|'.join(ReadOptions.model_fields)})(?:=([^`]+))?`")
MARKS = {".": "point", ",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}


def as_flags(text: str) -> str:
    """The reader says `blanks=zero`; here that is --blanks zero."""
    return OPTION.sub(lambda option: _flag(*option.groups()), text)


def advised_flags(given: dict[str, Any], advice: Advice) -> str:
    """The options that were given, as the advice changes them. N stands for what only the user knows."""
    options = {name: value for name, value in given.items() if name not in advice.leave_out}
    options |= advice.options | dict.fromkeys(advice.needs, "N")
    flags = [
        _flag(name, str(one))
        for name, value in options.items()
        for one in (value if isinstance(value, list) else [value])
        if one is not False
    ]
    return " ".join(flags) or "no reading flags"


def _flag(name: str, value: str | None) -> str:
    flag = "--" + name.replace("_", "-")
    if value is None or name == "strict":
        return flag
    return f"{flag} {_quoted(MARKS.get(value, value) if name in ('decimal', 'delimiter') else value)}"


def _quoted(value: str) -> str:
    """In double quotes where they will do, since Windows' shell knows no others."""
    if re.fullmatch(r"[\w./][\w.:/=+-]*|-\d+", value):
        return value
    return shlex.quote(value) if re.search(r'["$!`\\]', value) else f'"{value}"'
