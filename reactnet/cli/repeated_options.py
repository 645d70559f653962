"""A command that says so when an option which takes one value is given several."""

from __future__ import annotations

from collections import Counter
from typing import Any

from typer.core import TyperCommand

from reactnet.base.errors import warn


class CountingCommand(TyperCommand):
    """The parser keeps the last value of a repeated option, and would drop the others in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse as usual, and then warn of each such option."""
        values, _, order = self.make_parser(ctx).parse_args(args=list(args))
        rest = super().parse_args(ctx, args)
        for option, count in Counter(order).items():
            if count > 1 and not option.multiple and not getattr(option, "is_flag", False):
                warn(
                    f"{option.opts[0]} is given {count} times, but takes one value. Only the last, "
                    f"'{values[option.name or '']}', is used."
                )
        return rest
