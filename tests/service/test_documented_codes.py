"""Refusal codes are public, so the manual names every one that the source can give."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
CODE = re.compile(r"[a-z]+(-[a-z]+)*")

CODE_POSITIONS = {
    "InvalidInput": 0,
    "InvalidInput.at": 1,
    "Problem": 1,
    "QuotaExceeded": 1,
    "StoreUnavailable": 1,
    "ItemError": 0,
    "job_error": 0,
    "_OverLimit": 0,
    "_refusal": 2,
}
"""What makes a refusal, and which of its arguments is the code."""


def nodes():
    for folder in ("core", "workers", "service"):
        for path in (ROOT / folder).rglob("*.py"):
            yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def refusal_codes():
    expressions, constants = [], {}
    for node in nodes():
        match node:
            case ast.Call(func=maker) if (position := CODE_POSITIONS.get(ast.unparse(maker))) is not None:
                expressions += node.args[position : position + 1]
                expressions += [keyword.value for keyword in node.keywords if keyword.arg == "code"]
            case ast.Assign(targets=[ast.Name(id="code")]):
                expressions.append(node.value)
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant() as value) if name.isupper():
                constants[name] = value
    parts = (part for expression in expressions for part in ast.walk(expression))
    resolved = (constants.get(part.id) if isinstance(part, ast.Name) else part for part in parts)
    values = (part.value for part in resolved if isinstance(part, ast.Constant))
    return {value for value in values if isinstance(value, str) and CODE.fullmatch(value)}


def test_every_refusal_code_is_in_the_manual():
    codes = refusal_codes()
    one_of_each_form = {
        "empty-file",
        "needs-unit",
        "no-draws",
        "no-table",
        "newer-store",
        "filling-unsuitable",
    }
    assert one_of_each_form <= codes
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert sorted(code for code in codes if f"`{code}`" not in manual) == []
