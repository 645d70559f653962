"""Which edition of the amine library the files of a system rest on."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from reactnet.language import library
from reactnet.language.files import File
from reactnet.language.library import FIRST_EDITION, NEWEST_EDITION
from reactnet.language.statements import Span

_COPY_COMMENT = re.compile(r"(?m)^# A copy of ")


@dataclass(frozen=True)
class EditionClaim:
    """The edition that one file needs, and the line that shows it. `reason` is "" if that is certain."""

    edition: int
    line: Span
    reason: str = ""

    def __str__(self) -> str:
        return self.reason or f"{self.line.file} rests on edition {self.edition} of the library"


def read_edition(number: Span) -> int:
    """The number after `library`."""
    known = [str(edition) for edition in sorted(library.EDITIONS)]
    if number.text not in known:
        is_later = re.fullmatch("[1-9][0-9]*", number.text)
        raise number.error(
            f"There is no edition '{number.text[:50]}' of the library, only {' and '.join(known)}."
            + (" The file may need a newer reactnet." if is_later else "")
        )
    return int(number.text)


def _claim(file: File) -> EditionClaim | None:
    if stated := file.stated("library"):
        return EditionClaim(read_edition(stated[0].subject), stated[0].statement.head)
    # `blend` came with the `library` statement, so such a file is never an older one.
    if not file.items or (file.stated("blend") and not library.edition_of(file.path)):
        return None
    first = file.items[0].statement.head
    if edition := library.edition_of(file.path):
        return EditionClaim(edition, first)
    signs = [("has a 'fitted' block", item.statement.head) for item in file.stated("fitted")]
    signs += [("has an 'override'", item.statement.head) for item in file.items if item.override]
    if _COPY_COMMENT.search(first.content):
        signs.append(("is a copy made by 'new --from'", first))
    if not signs:
        return None
    sign, line = signs[0]
    reason = f"{line.file} {sign} and states no edition of the library, so it keeps edition {FIRST_EDITION}"
    return EditionClaim(FIRST_EDITION, line, reason)


def agreed_edition(files: Iterable[File]) -> tuple[int, str]:
    """The one edition of all these files, and the reason if it is the first only because none is stated.

    A file whose numbers were set against one edition never gets another from a file that it uses, or
    from one that uses it: that is an error.
    """
    claims = sorted(filter(None, map(_claim, files)), key=lambda claim: bool(claim.reason))
    if not claims:
        return NEWEST_EDITION, ""
    first = claims[0]
    for other in claims:
        if other.edition != first.edition:
            raise other.line.error(
                f"{other}, but {first}. A system has one edition. State the same 'library' in both files, "
                "and refit the numbers that were set against the other edition.",
                first.line,
            )
    return first.edition, first.reason


def moving_on(reason: str) -> str:
    """Why a system keeps the first edition without stating it, and how to get the newest."""
    return f"{reason}. To move on, state 'library {NEWEST_EDITION}' and refit the numbers that you set."
