"""Finding the series that a user names, among those of one table or several."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from simlib.caching import cached_property
from simlib.data.layout.names import told_apart
from simlib.data.sample.ordered import OrderedTable
from simlib.data.table import folded, rejoined, text_of, to_cell
from simlib.errors import SimlibError, unknown
from simlib.text.decoding import decode

_CODE_PAGES = "cp1250 cp1251 cp1253 cp1254 cp1257 cp850 mac-roman gbk cp932 cp949 cp950"


@dataclass(eq=False)
class Series:
    """A column of a table. Any one or two of its `labels` name it too."""

    source: OrderedTable
    column: int
    name: str
    labels: Sequence[str]


def _same_name(found: Sequence[Series], name: str) -> SimlibError:
    source = found[0].source.table.source
    return SimlibError(f'{source}: {len(found)} columns are called "{name}". Rename one.')


def _stem(source: str) -> str:
    return re.sub(
        r"(\.[a-z]\w{1,6})?(, (sheet|file) .*|\.(gz|bz2|xz|zip))*$", "", source, count=1, flags=re.I
    )


class Catalogue:
    """The `series` of some tables. A name that several files share is followed by the file's."""

    def __init__(self, sources: Sequence[OrderedTable]) -> None:
        self._sources = sources
        places = [(s, i) for s in sources for i in range(len(s.names)) if s.may_be_chosen(i)]
        stems = [_stem(source.table.source) for source, _ in places]
        numbers = [str(sources.index(source) + 1) for source, _ in places]
        levels = [stems, numbers] if sources[1:] else []
        names, labels = told_apart([source.names[i] for source, i in places], levels)
        self.series = [
            Series(
                source,
                i,
                name,
                [*own[:2], *(source.table.labels[i] if source.table.labels else ())],
            )
            for (source, i), name, own in zip(places, names, labels, strict=True)
        ]

    @property
    def names(self) -> tuple[str, ...]:
        """The names to offer."""
        return tuple(each.name for each in self.series if each.column in each.source.series)

    @cached_property
    def _labelled(self) -> defaultdict[str, set[Series]]:
        found = defaultdict(set)
        for each in self.series:
            for label in filter(None, each.labels):
                found[folded(label)].add(each)
        return found

    def _with_labels(self, text: str) -> list[Series]:
        cuts = (i for i, letter in enumerate(text) if letter == " ")
        pairs = (self._labelled[text[:i]] & self._labelled[text[i + 1 :]] for i in cuts)
        found = self._labelled[text] or set().union(*pairs)
        return [each for each in self.series if each in found]

    def _matches(self, typed: str) -> list[Series]:
        if same := [each for each in self.series if each.name == typed]:
            return same
        spellings = {folded(typed)}
        for page in _CODE_PAGES.split():  # a header in another code page was read as Western
            with suppress(ValueError):
                spellings.add(folded(decode(typed.encode(page), Path())))
        alike = [each for each in self.series if folded(each.name) in spellings]
        return alike or self._with_labels(folded(typed))

    def _find(self, typed: str, alone: bool) -> list[Series]:
        found = self._matches(typed)
        if not found:
            if any(folded(typed) in map(folded, source.names) for source in self._sources):
                raise SimlibError(
                    f'"{typed}" labels the rows. Choose from: {", ".join(self.names)}.'
                )
            raise unknown("column", typed, self.names)
        table = found[0].source.table
        if len({each.name.casefold() for each in found}) < len(found):
            raise _same_name(found, typed)
        if table.panel and not alone and folded(typed) in map(folded, table.panel.variables):
            raise SimlibError(table.panel.refusal)
        if not found[1:] and folded(found[0].name) != folded(typed):
            found[0].labels, found[0].name = [*found[0].labels, found[0].name], typed
        return found

    def at(self, places: Collection[tuple[OrderedTable, int]]) -> list[Series]:
        """The series in these columns. None may have the name of another series."""
        found = [each for each in self.series if (each.source, each.column) in places]
        counts = Counter(each.name for each in self.series)
        if shared := [each.name for each in found if counts[each.name] > 1]:
            raise _same_name(self._matches(shared[0]), shared[0])
        return found

    def find(self, words: Sequence[object]) -> list[Series]:
        """The series that some names stand for. A label stands for all that have it."""
        names = rejoined([text_of(to_cell(word)) for word in words], self._matches)
        return [each for name in names for each in self._find(name, len(names) == 1)]
