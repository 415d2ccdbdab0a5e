"""A function's code as text that comments, layout and the version of Python do not change."""

import ast
import bisect
import dis
import functools
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType
from typing import Any

# These differ with the lines of the source, or with what else was compiled at the same time.
_INCIDENTAL = ("NOP", "PUSH_NULL", "EXTENDED_ARG", "NOT_TAKEN")


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """This code, and that of the functions and comprehensions in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def _instructions(code: CodeType) -> list[Any]:
    kept = [each for each in dis.get_instructions(code) if each.opname not in _INCIDENTAL]
    offsets = [each.offset for each in kept]

    def argument(each: dis.Instruction) -> object:
        if each.opcode in dis.hasjrel:
            return bisect.bisect_left(offsets, each.argval)
        if isinstance(each.argval, CodeType):
            return _instructions(each.argval)
        return (
            sorted(map(repr, each.argval))
            if isinstance(each.argval, frozenset)
            else repr(each.argval)
        )

    return [(each.opname.replace("LOAD_METHOD", "LOAD_ATTR"), argument(each)) for each in kept]


class _WithoutDocstrings(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.Expr | None:
        return None if isinstance(node.value, ast.Constant) else node


@functools.lru_cache(maxsize=16)
def _definitions(source: str) -> list[tuple[CodeType, str]]:
    """The code of each function in a file, and the text of its body."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
            module = compile(tree, "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return []
    bodies: dict[tuple[str, int], str] = {}
    for node in ast.walk(_WithoutDocstrings().visit(tree)):
        if isinstance(node, ast.FunctionDef):
            place = node.name, min([node.lineno, *(each.lineno for each in node.decorator_list)])
            bodies[place] = "\n".join(map(ast.unparse, node.body))
        elif isinstance(node, ast.Lambda):  # a line may have several
            place = "<lambda>", node.lineno
            bodies[place] = f"{bodies.get(place, '')}\n{ast.unparse(node)}"
    places = ((code, (code.co_name, code.co_firstlineno)) for code in nested_code(module))
    return [(code, bodies[place]) for code, place in places if place in bodies]


def code_text(code: CodeType) -> str:
    """The source of a function's body, or its instructions if no source gives those.

    What runs is what counts: a file may have been edited since it was imported.
    """
    running = _instructions(code)
    for _ in ("as it was last read", "as it is now"):
        for compiled, body in _definitions("".join(linecache.getlines(code.co_filename))):
            if compiled.co_name == code.co_name and _instructions(compiled) == running:
                return body if body.count("\n") < 2 or code.co_name != "<lambda>" else repr(running)
        linecache.checkcache(code.co_filename)
    return repr(running)
