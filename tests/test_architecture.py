import ast

import pytest

from tests.support import ROOT

ALLOWED = {
    "apdu": ("apdu",),
    "bit_templates": ("bit_templates", "apdu.tlv"),
    "cardsim": ("apdu", "bit_templates", "cardsim"),
}


def nodes(package):
    for path in sorted((ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path.relative_to(ROOT), node


def imported(node):
    if isinstance(node, ast.ImportFrom):
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


@pytest.mark.parametrize("package", ALLOWED)
def test_imports_run_one_way(package):
    ours = [(path, name) for path, node in nodes(package) for name in imported(node) if name.split(".")[0] in ALLOWED]
    assert ours
    assert [(path, name) for path, name in ours if not name.startswith(ALLOWED[package])] == []


@pytest.mark.parametrize("package", ALLOWED)
def test_only_the_command_line_prints_or_exits(package):
    offenders = [
        (path, node.lineno)
        for path, node in nodes(package)
        if "cli" not in path.parts
        and (
            (isinstance(node, ast.Call) and ast.unparse(node.func) in ("print", "exit", "sys.exit"))
            or any(name.split(".")[0] in ("click", "rich") for name in imported(node))
        )
    ]
    assert offenders == []
