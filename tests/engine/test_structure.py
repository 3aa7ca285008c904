"""Rules of the design that import-linter can't hold."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import cedant


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in Path(cedant.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []


def test_reading_a_request_loads_no_solver():
    script = "import sys, cedant, app.api.application; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "cedant.measures.catalogue" in loaded.split()
    assert not {"cvxpy", "highspy", "clarabel", "piqp"} & set(loaded.split())
