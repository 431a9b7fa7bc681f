"""BCI2000's expressions, such as `(Feedback)&&(TargetCode==1)`."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

from simpleeval import SimpleEval

from bciloop.modules.errors import InputError, listed

_LONGEST = 500
_SYMBOLS = re.compile(r"[\w\s.,()+\-*/^<>=!~&|?:]*", re.ASCII)
_IN_PYTHON = {
    "&&": " and ",
    "||": " or ",
    "!=": "!=",
    "~=": "!=",
    "!": " not ",
    "~": " not ",
    "^": "**",
    "?": " if ",
    ":": " else ",
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_MATHS = "sqrt exp log log10 sin cos tan asin acos atan atan2 floor ceil fabs fmod pow"
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in _MATHS.split()},
    "abs": abs,
    "mod": math.fmod,
    "bit": lambda value, place: int(value) >> int(place) & 1,
}
_NODES = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.And, ast.Or, ast.Compare, ast.IfExp, ast.Load)


class Expression:
    """Numbers, state names, + - * / ^, comparisons, ! && || and ?:, and C's maths functions.

    A state that is not given is 0, and so is an empty expression. What has no value is NaN.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        if len(text) > _LONGEST:
            raise InputError(f'"{text[:30]}..." is longer than {_LONGEST} characters.')
        python = re.sub("|".join(map(re.escape, _IN_PYTHON)), lambda m: _IN_PYTHON[m[0]], text)
        try:
            if not _SYMBOLS.fullmatch(text):
                raise SyntaxError
            parsed = ast.parse(" ".join(python.split()) or "0", mode="eval")
            self._tree = _AsInBci2000().visit(parsed.body)
        except InputError:
            raise
        except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
            raise InputError(
                f'"{text}" is no expression. Write one as "Feedback && TargetCode==1".'
            ) from None
        names = {node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)}
        self.names = sorted(names - _FUNCTIONS.keys())
        self._evaluator = SimpleEval(_OPERATORS, _FUNCTIONS)

    def value(self, states: Mapping[str, float]) -> float:
        self._evaluator.names = {name: states.get(name, 0) for name in self.names}
        try:
            return float(self._evaluator.eval(self.text, previously_parsed=self._tree))
        except (ArithmeticError, ValueError, TypeError):
            return math.nan

    def holds(self, states: Mapping[str, float]) -> bool:
        return abs(self.value(states)) > 0


class _AsInBci2000(ast.NodeTransformer):
    """Refuses what only Python has, and gives ?:, && and || their meaning."""

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, (*_NODES, *_OPERATORS, ast.Name)):
            raise SyntaxError
        return super().generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if not isinstance(node.value, int | float):
            raise SyntaxError
        return ast.Constant(float(node.value))

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if not isinstance(node.func, ast.Name) or node.keywords:
            raise SyntaxError
        if node.func.id not in _FUNCTIONS:
            known = listed(_FUNCTIONS, most=len(_FUNCTIONS))
            raise InputError(f"there is no function {node.func.id}. There are: {known}.")
        return ast.Call(node.func, [self.visit(argument) for argument in node.args], [])

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        """`a ? b : c` was parsed as `a if b else c`."""
        return ast.IfExp(self.visit(node.body), self.visit(node.test), self.visit(node.orelse))

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        self.generic_visit(node)
        return ast.IfExp(node, ast.Constant(1.0), ast.Constant(0.0))
