"""Which of several statements of one thing holds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeVar

from reactnet.language.files import Item
from reactnet.language.statements import Span


class Claim(Protocol):
    """A line that states something, and the statement that it belongs to."""

    @property
    def item(self) -> Item: ...

    @property
    def line(self) -> Span: ...


C = TypeVar("C", bound=Claim)


def outermost(what: str, claims: Sequence[C]) -> C:
    """The claim of the file that uses the files of all the others. Files side by side must agree."""
    seen: dict[object, C] = {}
    for claim in claims:
        if (first := seen.setdefault(claim.item.file, claim)) is not claim:
            raise claim.line.error(f"{what} is stated twice in this file.", first.line)
    files = [claim.item.file for claim in claims]
    top = [c for c in claims if not any(f is not c.item.file and c.item.file in f.reach for f in files)]
    for other in top[1:]:
        if _wording(other) != _wording(top[0]):
            raise other.line.error(
                f"{what} differs between two used files. State it in the file that uses both.",
                top[0].line,
            )
    return top[0]


def _wording(claim: Claim) -> list[str]:
    statement = claim.item.statement
    lines = (statement.head, *statement.properties) if claim.line is statement.head else (claim.line,)
    return [line.text for line in lines]


def require_single(what: str, claims: Sequence[Claim]) -> None:
    """Refuse a second claim that does not start with `override`."""
    plain = [claim for claim in claims if not claim.item.override]
    if len(plain) < 2:
        return
    first, second = plain[:2]
    if first.item.file is second.item.file:
        raise second.line.error(f"{what} is stated twice in this file.", first.line)
    if second.item.file in first.item.file.reach:
        first, second = second, first
    raise second.line.error(
        f"{what} is already stated in {first.line.file}. To change it, start the statement with 'override'.",
        first.line,
    )


def winner(what: str, claims: Sequence[C]) -> C:
    """The only plain claim, or the `override` that replaces it."""
    require_single(what, claims)
    overriding = [claim for claim in claims if claim.item.override]
    return outermost(what, overriding) if overriding else claims[0]
