"""The `cedant` command, run as a user runs it: its commands, their flags, and the CEDANT_* settings."""

import os
import re
import subprocess
import sys
import tomllib

# Each setting is tried with these, which rise in size. The least and the greatest that it takes are kept.
NUMBERS = ["0", "0.5", "1", "2", "8", "200", "65535", "1000000000"]
WORDS = ["512MiB", "false", "true", "debug", "info", "warning", "error"]
NONSENSE = "nonsense"
# No service works with so short a lease or retention, so refusing them is no break.
UNWORKABLE = {"CEDANT_LEASE_SECONDS": {"0", "0.5", "1"}, "CEDANT_RETENTION_SECONDS": {"0", "0.5"}}


def record_commands(checkout):
    overview = _help(checkout)
    names = re.findall(r"^│ (\w[\w-]*)", overview.partition("─ Commands ─")[2], re.MULTILINE)
    return {"cedant": _usage(overview)} | {f"cedant {name}": _usage(_help(checkout, name)) for name in names}


def command_breaks(old, new):
    found = []
    for command, was in old.items():
        if (now := new.get(command)) is None:
            found.append(f"{command} is gone")
            continue
        for flag, kind in was["flags"].items():
            if now["flags"].get(flag) != kind:
                found.append(f"{command} no longer has the {kind} {flag}")
        found += [f"{command} now needs {flag}" for flag in now["needs"] if flag not in was["needs"]]
        (fewest, most), (now_fewest, now_most) = was["arguments"], now["arguments"]
        if now_fewest > fewest or now_most < most:
            found.append(f"{command} no longer takes {fewest} to {most} arguments")
    return found


def record_settings(checkout):
    """A setting that is `checked` refuses nonsense, which shows that it is read."""
    names = _documented(checkout)
    refused = {
        value: _refused(checkout, dict.fromkeys(names, value)) for value in [NONSENSE, *NUMBERS, *WORDS]
    }
    settings = {}
    for name in names:
        numbers, words = ([each for each in tried if name not in refused[each]] for tried in (NUMBERS, WORDS))
        numbers = [each for each in numbers if each not in UNWORKABLE.get(name, ())]
        checked = name in refused[NONSENSE]
        takes = list(dict.fromkeys(numbers[:1] + numbers[-1:] + words)) if checked else []
        settings[name] = {"checked": checked, "takes": takes, "default": names[name]}
    return settings


def setting_breaks(old, checkout):
    documented = _documented(checkout)
    found = [f"{name} is no longer in the manual" for name in old if name not in documented]
    for name, setting in old.items():
        if (was := setting["default"]) and (now := documented.get(name)) and now != was:
            found.append(f"{name} defaults to {now}, not {was}")
    checked = {name: NONSENSE for name, setting in old.items() if setting["checked"]}
    found += [f"{name} is no longer read" for name in sorted(checked.keys() - _refused(checkout, checked))]
    for turn in range(max(len(setting["takes"]) for setting in old.values())):
        values = {name: each["takes"][turn] for name, each in old.items() if turn < len(each["takes"])}
        refused = sorted(values.keys() & _refused(checkout, values))
        found += [f"{name} no longer takes {values[name]}" for name in refused]
    return found


def _run(checkout, arguments, settings):
    script = tomllib.loads((checkout / "pyproject.toml").read_text())["project"]["scripts"]["cedant"]
    module, function = script.split(":")
    environment = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    environment |= {"PYTHONPATH": str(checkout), "PYTHONUTF8": "1", "COLUMNS": "400", **settings}
    command = [sys.executable, "-B", "-c", f"import {module}; {module}.{function}()", *arguments]
    return subprocess.run(
        command, cwd=checkout, env=environment, capture_output=True, encoding="utf-8", timeout=120
    )


def _help(checkout, *command):
    run = _run(checkout, [*command, "--help"], {})
    assert run.returncode == 0, run.stderr
    return run.stdout


def _usage(text):
    """From the panels of --help, where a star marks what is required."""
    flags, needs = {}, []
    for star, names, value in re.findall(r"^│ (\*?) *((?:--?\w[\w-]*[ ,]+)+)(\S+)", text, re.MULTILINE):
        spellings = re.findall(r"[\w-]+", names)
        flags |= dict.fromkeys(spellings, "switch" if value == "<bool>" else "option")
        needs += spellings[:1] if star else []
    panel = text.partition("─ Arguments ─")[2].partition("╰")[0]
    rows = re.findall(r"^│ +(\S)", panel, re.MULTILINE)
    return {"arguments": [rows.count("*"), len(rows)], "flags": flags, "needs": needs}


def _documented(checkout):
    """Each setting in the manual, with its default where a table gives that as a figure."""
    manual = "\n".join(page.read_text() for page in (checkout / "docs").rglob("*.md"))
    defaults = dict(re.findall(r"^\| `(CEDANT_\w+)` \| (\d[\w,]*|true|false) ", manual, re.MULTILINE))
    return {name: defaults.get(name) for name in sorted(re.findall(r"CEDANT_[A-Z_]*[A-Z]", manual))}


def _refused(checkout, settings):
    """The settings that a worker complains of. Its store's URL is always one, so it never starts."""
    run = _run(checkout, ["worker"], settings | {"CEDANT_REDIS_URL": NONSENSE})
    refused = set(re.findall(r"(CEDANT_[A-Z_]+):", run.stderr))
    assert run.returncode != 0 and "CEDANT_REDIS_URL" in refused, run.stderr
    return refused
