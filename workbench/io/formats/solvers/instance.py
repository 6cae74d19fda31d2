"""What the formats of solver instances share: nodes 1 to n, and a stated number of links."""

from __future__ import annotations

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.formats.words import whole_number


def add_numbered_nodes(draft: Draft, count: int, line: int) -> None:
    if draft.nodes:
        raise draft.error(line, "a second network starts. Save each in its own file.")
    limits.require_size(nodes=count)
    for node in limits.cancellable(range(1, count + 1)):
        draft.add_node(node, {}, line)


def node_of(draft: Draft, word: str, line: int) -> int:
    node = whole_number(draft, word, line)
    if node not in draft.nodes:
        raise draft.error(line, f"{node} is not one of the nodes 1 to {len(draft.nodes):,}.")
    return node
