"""Settle which way each link runs, and which pairs of rows are one link."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from workbench.io.meaning.numerals import TRUTHS
from workbench.io.meaning.quantities import Field
from workbench.io.options import Options, counted, quoted
from workbench.io.roles import folded, words_of
from workbench.model.errors import InputError

if TYPE_CHECKING:
    from workbench.io.draft import Draft

# What two directions must share to be plainly the same link.
_MEASURES = ("p", "q", "length", "capacity", "mtbf", "mttr")
_ONE_WAY = ("directed", "arc", "one-way", "one way", "oneway", "unidirectional")
_TWO_WAY = ("undirected", "mutual", "edge", "two-way", "two way", "both", "bidirectional")
IS_ARC = dict.fromkeys(_ONE_WAY, True) | dict.fromkeys(_TWO_WAY, False)
TWO_WAY_HEADINGS = ("bidirectional", "undirected", "two-way", "two way")
# Road maps say whether traffic runs with a line, against it, or both ways.
_FORWARDS, _BACKWARDS = ("forward", "ft"), ("backward", "reverse", "reversed", "tf", "-1")
_EITHER_WAY = ("b", "reversible", "alternating")


def read_column(draft: Draft, field: Field, listed_twice: bool = False) -> None:
    """Give each link its direction. `listed_twice` says that a two-way link has two rows."""
    words = [(cell or "").casefold() for cell in field.cells]
    says_two_way = folded(field.heading) in TWO_WAY_HEADINGS
    says_one_way = "".join(words_of(field.heading)) == "oneway"
    forwards, backwards = [*_FORWARDS], [*_BACKWARDS]
    if "b" in words:  # then F and T are the ends that traffic starts from, and no truths
        forwards, backwards = [*forwards, "f"], [*backwards, "t"]
    is_arc = IS_ARC | {word: truth != says_two_way for word, truth in TRUTHS.items()}
    is_arc |= dict.fromkeys(forwards + backwards, True) | dict.fromkeys(_EITHER_WAY, False)
    if says_one_way:  # OpenStreetMap leaves two-way streets untagged
        is_arc |= {"": False, "unknown": False}
    for i, word in enumerate(words):
        if word not in is_arc:
            raise field.error(i, f"{quoted(field.cells[i] or '')} is not true or false.")
    for i, word in enumerate(words):
        draft.directions[i] = is_arc[word]
        if word in backwards:
            draft.tails[i], draft.heads[i] = draft.heads[i], draft.tails[i]
    two_way = [i for i, arc in draft.directions.items() if not arc]
    if listed_twice or (says_one_way and 2 * len(pairs(draft, two_way)) == len(two_way)):
        draft.both_ways = set(two_way)


def settle(draft: Draft, links: list[int], options: Options) -> tuple[bool, list[int], list[int]]:
    """Whether the network is directed, the links that stay, and those that need an arc back."""
    if options.reciprocal == "merge" and options.directed:
        raise InputError("reciprocal='merge' makes undirected links, so leave out directed=True.")
    kinds = {draft.directions.get(i, draft.directed) for i in links} or {draft.directed}
    twice = [i for i in links if i in draft.both_ways] if options.reciprocal != "keep" else []
    if options.reciprocal == "merge":
        kept = _merged(draft, links, pairs(draft, links), options)
        if options.directed is None and True in kinds and 2 * len(kept) > len(links):
            options.warnings.append(
                f"Merging made the network undirected, so the "
                f"{counted(2 * len(kept) - len(links), 'link')} listed one way only now run both "
                "ways. If that is right, give directed=False too."
            )
        return False, kept, []
    if not (True in kinds if options.directed is None else options.directed):
        return False, _merged(draft, links, pairs(draft, twice), options), []
    if kinds == {True} or (len(kinds) == 1 and not (draft.states_directions or twice)):
        return True, links, []
    paired = {i for pair in pairs(draft, twice) for i in pair}
    two_way = [i for i in links if not draft.directions.get(i, draft.directed) and i not in paired]
    if two_way:
        options.warnings.append(
            f"The file mixes arcs and undirected links, so the network is directed. Each of the "
            f"{len(two_way):,} undirected links became two arcs, which fail independently."
        )
        if options.reciprocal is None and 4 * len(pairs(draft, two_way)) > len(two_way):
            options.warnings.append(
                "Most two-way links are listed in both directions, so each became four arcs. If "
                "each row is one arc, give directed=True and columns={'directed': None}."
            )
    if paired:
        options.assumed.append(
            "A two-way link that is listed in both directions is those two arcs, which fail "
            "independently. For one link in their place, give directed=False."
        )
    return True, links, two_way


def pairs(draft: Draft, links: Iterable[int]) -> list[tuple[int, int]]:
    """Each link with one that is listed the other way; among parallel ones, with its like."""
    found = []
    for measures in (_MEASURES, ()):
        waiting: dict[Any, list[int]] = defaultdict(list)
        for i in links:
            tail, head = draft.tails[i], draft.heads[i]
            values = tuple(repr(draft.links[i].get(name)) for name in measures)
            if tail != head and (opposite := waiting.get((head, tail, values))):
                found.append((opposite.pop(), i))
            else:
                waiting[tail, head, values].append(i)
        links = sorted(i for left in waiting.values() for i in left)
    return found


def _merged(
    draft: Draft, links: list[int], twins: list[tuple[int, int]], options: Options
) -> list[int]:
    if not twins:
        return links
    differing: dict[str, int] = {}
    for first, second in twins:
        kept, other = draft.links[first], draft.links[second]
        for name in _MEASURES:
            if name in kept and name in other and kept[name] != other[name]:
                differing.setdefault(name, first)
        if draft.circuits.get(first) != draft.circuits.get(second):
            differing.setdefault("circuits", first)
        groups = [data.get("risk_groups") for data in (kept, other)]
        if all(isinstance(names, list) for names in groups):
            kept["risk_groups"] = list(dict.fromkeys(kept["risk_groups"] + other["risk_groups"]))
        # p and q belong together: half of each row's pair would not add up to 1.
        own = {*kept, *(("p", "q") if kept.keys() & {"p", "q"} else ())}
        kept.update({name: value for name, value in other.items() if name not in own})
    options.merged.append(
        f"{counted(len(twins), 'pair')} of links listed in both directions became one link each."
    )
    if differing:
        i = next(iter(differing.values()))
        options.warnings.append(
            f"The two directions of some links differ in {' and '.join(differing)}, such as "
            f"{quoted(draft.tails[i])} to {quoted(draft.heads[i])} at "
            f"{draft.where(draft.link_places[i])}. The direction that is listed first was kept."
        )
    dropped = {second for _, second in twins}
    return [i for i in links if i not in dropped]


def warn_if_listed_both_ways(tails: list[Any], heads: list[Any], options: Options) -> None:
    arcs = {(u, v) for u, v in zip(tails, heads, strict=True) if u != v}
    twice = sum((v, u) in arcs for u, v in arcs)
    if twice > 2 and 2 * twice > len(arcs):
        share = "Every link is" if twice == len(arcs) else "Most links are"
        options.warnings.append(
            f"{share} listed in both directions, and read as two parallel links, which is more "
            "reliable than one. If each pair is one link, give reciprocal='merge'. If they are "
            "arcs, give directed=True. If they are two links, give reciprocal='keep'."
        )
