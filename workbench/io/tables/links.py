"""A table with one row for each link."""

from __future__ import annotations

import re
from itertools import chain

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.meaning.conventions import store
from workbench.io.meaning.labels import is_plain_integer, typed_names
from workbench.io.meaning.numerals import is_numeral
from workbench.io.meaning.quantities import read_quantities
from workbench.io.options import Options, listed, quoted
from workbench.io.roles import (
    LINK_QUANTITIES,
    LINK_ROLES,
    ColumnsError,
    assign,
    folded,
    is_identifier,
    paired_ends,
    role_of,
    unclear,
    unit_of,
    warn_of_unused_probability,
)
from workbench.io.tables.grid import Grid, Table, whole_numbers
from workbench.io.tables.header import Layout
from workbench.model.errors import InputError

_TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
_ONE_WAY = ("directed", "arc", "one-way", "one way", "oneway", "unidirectional")
_TWO_WAY = ("undirected", "mutual", "edge", "two-way", "two way", "both", "bidirectional")
_IS_ARC = dict.fromkeys(_ONE_WAY, True) | dict.fromkeys(_TWO_WAY, False)
_TWO_WAY_HEADINGS = ("bidirectional", "undirected", "two-way", "two way")
DIRECTION_HEADINGS = ("type", "direction", *_TWO_WAY_HEADINGS)
# The marks of a comment, or of an adjacency list, that end up as part of a name.
_STRAY_MARKS = re.compile(r"^#|:$|\s#\s.*")
_FOOTER = re.compile(r"\w+: |(?:total|sum|count)\b", re.IGNORECASE)
# How the SNAP and KONECT collections mark their directed networks.
_SAYS_DIRECTED = re.compile(r"directed graph|asym\b", re.IGNORECASE)


def parse(grid: Grid, layout: Layout, options: Options) -> Draft:
    table = Table(grid, layout.header, layout.start)
    found = _roles(table, layout, options)
    if not len(table):
        raise InputError(f"The table ends after its header, in row {grid.numbers[-1]}: no links.")
    draft = Draft(where="row {}".format, link_places=table.numbers)
    draft.directed = grid.directed or any(map(_SAYS_DIRECTED.match, grid.comments))
    draft.tails, draft.heads = table.names(found["source"]), table.names(found["target"])
    if respelt := whole_numbers({*draft.tails, *draft.heads}):
        draft.tails = [respelt.get(name, name) for name in draft.tails]
        draft.heads = [respelt.get(name, name) for name in draft.heads]
    ends = chain.from_iterable(zip(draft.tails, draft.heads, strict=True))
    draft.nodes = {node: {} for node in dict.fromkeys(ends)}
    if layout.nodes is not None:
        _add_unlinked_nodes(draft, layout.nodes)
    if table.objects is None:
        draft.names = typed_names(list(draft.nodes))
    _warn_of_like_names(draft, options)
    _warn_of_footer(draft, options)
    if "directed" in found:
        draft.directions = _directions(table, found["directed"])
    fields = {role: table.field(found[role], role) for role in LINK_QUANTITIES if role in found}
    mark = options.decimal or table.decimal_mark(found[role] for role in fields)
    try:
        values = read_quantities(fields, mark, draft.graph)
    except InputError as error:
        if not layout.numbered or options.columns:
            raise
        raise ColumnsError(
            f"{error} For lengths or capacities, give columns={{'length': {table.header[2]}}} "
            f"or columns={{'capacity': {table.header[2]}}}.",
            table.header,
            ["p"],
        ) from None
    if layout.numbered and not options.columns and set(values.get("p", ())) == {1}:
        options.warnings.append(
            "The third column is 1 throughout, and was read as p: no link ever fails. "
            "If it holds weights, give columns={'p': None}."
        )
    warn_of_unused_probability(table.header, {*found, *options.columns}, "", options)
    if (column := found.get("name", _name_column(table, found, options))) is not None:
        values["name"] = [str(cell) or None for cell in table.columns[column]]
        if folded(table.header[column]) == "name":
            found["name"] = column
    values |= table.others(found.values(), taken=("p", "q", *values), mark=mark)
    for role, i in sorted(found.items(), key=lambda item: item[1]):
        options.use(table.header[i], role, unit_of(table.header[i], role))
    for i, heading in enumerate(table.header):
        if i not in found.values() and heading:
            options.use(heading)
    draft.links = [{} for _ in range(len(table))]
    store(draft.links, values)
    return draft


def _roles(table: Table, layout: Layout, options: Options) -> dict[str, int]:
    header, chosen = table.header, options.columns
    found = assign(header, LINK_ROLES, chosen)
    if not found.keys() & {"source", "target"}:
        positional = layout.numbered and not {0, 1} & set(found.values())
        if positional and (len(header) in (2, 3) or found):
            found |= {"source": 0, "target": 1}
        elif not layout.numbered and (pair := paired_ends(header)):
            _require_real_header(table, pair)
            found |= {"source": pair[0], "target": pair[1]}
    if missing := [end for end in ("source", "target") if end not in found]:
        free = [name for i, name in enumerate(header) if i not in found.values()]
        raise unclear(
            f"It is not clear which column holds the links' {' and which their '.join(missing)}.",
            header,
            dict(zip(missing, [*free, "NAME", "NAME"], strict=False)),
        )
    if layout.numbered and len(header) == 3 and 2 not in found.values() and "p" not in chosen:
        found["p"] = 2
    for i, name in enumerate(header):
        cells = table.columns[i]
        if i in found.values():
            continue
        if "directed" not in {*found, *chosen} and _tells_direction(name, cells):
            found["directed"] = i
        elif (role := role_of(name)) in ("p", "q") and role in found:
            if role in chosen or cells == table.columns[found[role]]:
                continue
            options.warnings.append(
                f"Column {header[found[role]]!r} was read as {role}, and not {name!r}. "
                f"For that one, give columns={{{role!r}: {name!r}}}."
            )
    return found


def _require_real_header(table: Table, ends: tuple[int, int]) -> None:
    """pandas takes the first link of a file that has no header for the columns' names."""
    if table.objects is None or table.unheaded:
        return
    source, target = (table.header[i] for i in ends)
    names = {name for i in ends for name in table.columns[i]}
    if is_numeral(source) or source in names or target in names:
        raise unclear(
            f"The headings {source!r} and {target!r} look like a link. If they are one, read "
            "the file with wb.read, or give pandas header=None.",
            table.header,
            {"source": source, "target": target},
        )


def _tells_direction(heading: str, cells: list[str]) -> bool:
    if folded(heading) in _TWO_WAY_HEADINGS:
        return True
    if folded(heading) not in DIRECTION_HEADINGS:
        return False
    return {*map(str.casefold, cells)} <= _IS_ARC.keys()


def _name_column(table: Table, found: dict[str, int], options: Options) -> int | None:
    """The column "name", or else one such as "ID" whose cells are distinct words."""
    if "name" in options.columns:
        return None
    free = [i for i in range(len(table.header)) if i not in found.values()]
    for i in free:
        if folded(table.header[i]) == "name":
            return i
    for i in free:
        cells = table.columns[i]
        distinct = is_identifier(table.header[i]) and len(set(cells)) == len(cells)
        if distinct and all(cells) and not all(map(is_numeral, cells)):
            return i
    return None


def _warn_of_like_names(draft: Draft, options: Options) -> None:
    """A slip of the shift key splits a node in two. Short codes often differ so on purpose."""
    seen: dict[str, str] = {}
    for name in draft.nodes:
        if not isinstance(name, str):
            continue
        bare = _STRAY_MARKS.sub("", name)
        like = seen.setdefault(bare.lower() if len(bare) > 3 else bare, name)
        if like != name:
            advice = " A comment needs its own line, starting with '# '." * ("#" in like + name)
            options.warnings.append(
                f"{quoted(like)} and {quoted(name)} were read as two nodes.{advice}"
            )
            return


def _warn_of_footer(draft: Draft, options: Options) -> None:
    """A note below the table, with a separator in it, looks like a link far from all others."""
    last = draft.tails[-1]
    is_note = isinstance(last, str) and len(draft.tails) > 1 and _FOOTER.match(last)
    if is_note and not {last, draft.heads[-1]} & {*draft.tails[:-1], *draft.heads[:-1]}:
        options.warnings.append(
            f"Row {draft.link_places[-1]}, {quoted(last)}, was read as a link. If it is a note, "
            "start it with '# '."
        )


def _directions(table: Table, column: int) -> dict[int, bool]:
    says_two_way = folded(table.header[column]) in _TWO_WAY_HEADINGS
    is_arc = _IS_ARC | {word: truth != says_two_way for word, truth in _TRUTHS.items()}
    directions = {}
    for i, cell in enumerate(table.columns[column]):
        if cell.casefold() not in is_arc:
            raise table.field(column, "directed").error(i, f"{quoted(cell)} is not true or false.")
        directions[i] = is_arc[cell.casefold()]
    return directions


def _add_unlinked_nodes(draft: Draft, count: int) -> None:
    """The line of counts says that there are nodes which no link names."""
    if len(draft.nodes) == count:
        return
    limits.require_size(nodes=count)
    first = 0 if "0" in draft.nodes else 1
    if not all(is_plain_integer(n) and 0 <= int(str(n)) - first < count for n in draft.nodes):
        raise InputError(
            f"The first row announces {count:,} nodes, but the links name {len(draft.nodes):,} "
            f"({listed(draft.nodes)}), which do not tell what the others are called."
        )
    for number in range(first, first + count):
        draft.nodes.setdefault(str(number), {})
