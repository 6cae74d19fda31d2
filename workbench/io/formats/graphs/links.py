"""What several graph formats say of their links: arrowheads, and that none are parallel."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from workbench.io.draft import Draft
from workbench.io.options import Options, counted, listed


def follow_arrowheads(
    draft: Draft, arrowheads: Mapping[int, tuple[bool, bool]], options: Options
) -> None:
    """`arrowheads` tells, by link number, whether one is drawn at the tail and at the head.

    A link with one runs that way. A link with two, or with none, works both ways.
    """
    changed = 0
    if any(map(any, arrowheads.values())):
        draft.states_directions = True
    for link, (at_tail, at_head) in arrowheads.items():
        arc, backwards = at_tail != at_head, at_tail and not at_head
        changed += backwards or arc != draft.directions.get(link, draft.directed)
        draft.directions[link] = arc
        if backwards:
            draft.tails[link], draft.heads[link] = draft.heads[link], draft.tails[link]
    if changed:
        options.assumed.append(
            f"The arrowheads decide the direction of {counted(changed, 'link')}: one makes an arc, "
            "and two or none a link that works both ways."
        )


def follow_yed(draft: Draft, arrowheads: Mapping[int, tuple[bool, bool]], options: Options) -> None:
    """yEd calls every drawing directed, so that only its arrowheads tell."""
    if any(map(any, arrowheads.values())):
        follow_arrowheads(draft, arrowheads, options)
    elif arrowheads:
        draft.warn_of_headless_arcs(options)


def merge_repeats(draft: Draft, reason: str, options: Options) -> None:
    """Where the file rules out parallel links, a repeat adds its attributes to the first."""
    first: dict[Hashable, int] = {}
    differing: dict[object, None] = {}
    for link, ends in enumerate(zip(draft.tails, draft.heads, strict=True)):
        ordered = options.directed or options.reciprocal == "keep"
        ordered = ordered or draft.directions.get(link, draft.directed)
        if link in draft.absent:
            continue
        if (original := first.setdefault(ends if ordered else frozenset(ends), link)) != link:
            kept, repeat = draft.links[original], draft.links[link]
            differing |= {
                name: None for name in repeat if kept.get(name, repeat[name]) != repeat[name]
            }
            kept.update(repeat)
            draft.absent[link] = f"listed again, and merged since the file says {reason}"
    if differing:
        options.warnings.append(
            f"The file says {reason}, yet lists links again with other values of "
            f"{listed(differing)}. The last values were kept. If these are parallel links, take "
            "that out of the file."
        )
