"""Rewrite a problem in AMPL's NL format into the part of that format that casadi reads.

An expression is in prefix notation, with one line for each operator (o), number (n) and variable (v). The
operators' codes are those of Gay 2005, "Writing .nl files".
"""

import re

_SUFFIX_SEGMENT = re.compile(r"^S\d+ .*\n(?:\d.*\n)*", re.MULTILINE)
_UNSUPPORTED = {
    "Expr_if": re.compile(r"^o35\b", re.MULTILINE),
    "external functions": re.compile(r"^F\d", re.MULTILINE),
}
_SUM, _BINARY = "o54", {"o0", "o1", "o2", "o3", "o4", "o5", "o6", "o48"}
_ROOT = "o39 o0 n1 o5 x n2"  # sqrt(1 + x^2)
_INVERSE_HYPERBOLIC = {
    "o47": "o2 n0.5 o43 o3 o0 n1 x o1 n1 x",  # atanh x = ln((1 + x) / (1 - x)) / 2
    # asinh x = ln((1 + root + x) / (1 + root - x)). Unlike ln(root + x), this holds up for negative x.
    "o50": f"o43 o3 o0 n1 o0 {_ROOT} x o0 n1 o1 {_ROOT} x",
    "o52": "o43 o0 x o39 o1 o5 x n2 n1",  # acosh x = ln(x + sqrt(x^2 - 1))
}


def readable_by_casadi(text: str) -> str:
    """The same problem without suffixes and inverse hyperbolic functions; ValueError if there is none."""
    for feature, pattern in _UNSUPPORTED.items():
        if pattern.search(text):
            raise ValueError(
                f"The IPOPT inside casadi cannot solve a model with {feature}. "
                "Install an ipopt executable, for example with `idaes get-extensions`."
            )
    text = _SUFFIX_SEGMENT.sub("", text)
    if not any(f"\n{code}\n" in text for code in _INVERSE_HYPERBOLIC):
        return text
    lines = text.splitlines()
    for start in reversed(range(len(lines))):
        if formula := _INVERSE_HYPERBOLIC.get(lines[start]):
            end = _end_of_expression(lines, start + 1)
            operand = lines[start + 1 : end]
            lines[start:end] = [x for word in formula.split() for x in (operand if word == "x" else [word])]
    return "\n".join([*lines, ""])


def _end_of_expression(lines: list[str], place: int) -> int:
    missing = 1
    while missing:
        if lines[place] == _SUM:
            place += 1
            missing += int(lines[place])
        elif lines[place].startswith("o"):
            missing += 2 if lines[place] in _BINARY else 1
        place, missing = place + 1, missing - 1
    return place
