"""What holds for a whole file: its scale, activity model, vapour model and title."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import cast

from reactnet.language.files import COMPONENTS, File, Item, Sources
from reactnet.language.literals import choice
from reactnet.language.overrides import outermost
from reactnet.language.properties import by_key, properties
from reactnet.language.quantities import data_value
from reactnet.language.scope import Scope
from reactnet.language.statements import Span
from reactnet.model import vocabulary
from reactnet.model.chemistry import Scale
from reactnet.model.expression import Expression

_DEFAULTS = {"scale": "molality", "activity": "ideal", "vapour": "ideal"}


def read_scale(span: Span) -> Scale:
    """A concentration scale."""
    return cast(Scale, choice("scale", span, vocabulary.SCALE_UNITS))


def _always_used(file: File) -> list[File]:
    return [used for use, used in file.uses.items() if not use.optional and not used.stated("blend")]


@dataclass
class FileSettings:
    """The settings of each file: its own, or else those of the files that it uses."""

    sources: Sources
    own_models: Collection[str]  # the activity models that a user has registered
    _found: dict[tuple[File, str], Item | None] = field(default_factory=dict)

    def _word(self, item: Item) -> str:
        if item.keyword == "scale":
            return read_scale(item.subject)
        activity_models = tuple(dict.fromkeys((*vocabulary.ACTIVITY_MODELS, *self.own_models)))
        known = activity_models if item.keyword == "activity" else vocabulary.VAPOUR_MODELS
        return choice(f"{item.keyword} model", item.subject, known)

    def _deciding(self, file: File, keyword: str) -> Item | None:
        if (file, keyword) not in self._found:
            self._found[file, keyword] = next(iter(file.stated(keyword)), None) or self._inherited(
                file, keyword
            )
        return self._found[file, keyword]

    def _inherited(self, file: File, keyword: str) -> Item | None:
        # A file that may or may not join has no say, or a table's columns could change the model.
        used = _always_used(file)
        items = [item for other in used for item in other.stated(keyword)]
        items = items or [item for other in used if (item := self._deciding(other, keyword))]
        for item in items[1:]:
            if self._word(item) != self._word(items[0]):
                raise file.stated("use")[0].statement.head.error(
                    f"The used files differ in their {keyword} ({self._word(items[0])}, {self._word(item)}). "
                    f"State the one to use in this file, as in '{keyword} {self._word(items[0])}'.",
                    items[0].subject,
                    item.subject,
                )
        return items[0] if items else None

    def word(self, file: File, keyword: str) -> str:
        """A file's `scale`, `activity` or `vapour`."""
        item = self._deciding(file, keyword)
        return self._word(item) if item else _DEFAULTS[keyword]

    def scale(self, file: File) -> Scale:
        """The scale of the constants in a file."""
        return cast(Scale, self.word(file, "scale"))

    @property
    def activity(self) -> str:
        """The activity model of the system."""
        return self.word(self.sources.root, "activity")

    @property
    def is_open_ended(self) -> bool:
        """Whether the activity model is a user's own, whose keys are unknown here."""
        return self.activity in self.own_models

    def activity_properties(self, scope: Scope) -> tuple[Mapping[str, Expression], Mapping[str, str]]:
        """The data and the options under the `activity` statements that name the system's model."""
        known = [*vocabulary.ACTIVITY_DATA, *vocabulary.ACTIVITY_OPTIONS]
        items = [item for item in self.sources.stated("activity") if self._word(item) == self.activity]
        lines = [line for item in items for line in properties(item, known, open_ended=self.is_open_ended)]
        data, options = {}, {}
        for key, claims in by_key(lines).items():
            line = outermost(f"The activity model's '{key}'", claims)
            if key in vocabulary.ACTIVITY_OPTIONS:
                options[key] = choice(key, line.bare(), vocabulary.ACTIVITY_OPTIONS[key])
            elif key not in known and not line.has_equals and line.value.text.isidentifier():
                options[key] = line.bare().text
            else:
                data[key] = data_value(line, vocabulary.ACTIVITY_DATA.get(key), scope)
        return data, options

    def title(self) -> str:
        """The system's title. A file that only combines others takes theirs."""
        root = self.sources.root
        titles = root.stated("title")
        if not titles and not root.stated("reaction", *COMPONENTS):
            used = dict.fromkeys(_always_used(root))
            titles = [item for file in used for item in file.stated("title")]
        return " + ".join(item.subject.string() for item in titles)
