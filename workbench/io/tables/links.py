"""A table with one row for each link."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import chain

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.meaning import conventions, directions, facts
from workbench.io.meaning.labels import is_plain_integer, typed_names
from workbench.io.meaning.numerals import error_in, is_numeral
from workbench.io.meaning.quantities import read_quantities
from workbench.io.meaning.status import TRUTHS
from workbench.io.options import Options, listed, quoted
from workbench.io.roles import (
    LINK_FACTS,
    LINK_QUANTITIES,
    LINK_ROLES,
    ColumnsError,
    assign,
    folded,
    is_identifier,
    paired_ends,
    role_of,
    unclear,
    warn_of_unused_probability,
    words_of,
)
from workbench.io.tables import doubts, header, matrix
from workbench.io.tables.grid import Grid, Table, narrow_numbers, whole_numbers
from workbench.io.tables.header import Layout
from workbench.model.errors import InputError

_ONE_WAY = ("directed", "arc", "one-way", "one way", "oneway", "unidirectional")
_TWO_WAY = ("undirected", "mutual", "edge", "two-way", "two way", "both", "bidirectional")
_IS_ARC = dict.fromkeys(_ONE_WAY, True) | dict.fromkeys(_TWO_WAY, False)
_TWO_WAY_HEADINGS = ("bidirectional", "undirected", "two-way", "two way")
DIRECTION_HEADINGS = ("type", "direction", *_TWO_WAY_HEADINGS)
_IF_IDS = "If the first column holds the links' ids, give columns={'source': 2, 'target': 3}."
# How the SNAP and KONECT collections mark their directed networks.
_SAYS_DIRECTED = re.compile(r"directed graph|asym\b", re.IGNORECASE)


def wants_links(options: Options) -> bool:
    """Whether the caller rules out a matrix."""
    return options.format == "edgelist" or bool(options.columns.keys() & {"source", "target"})


def read(grid: Grid, options: Options, may_be_empty: bool = False) -> Draft:
    """The links in a grid, which is a link table or a matrix."""
    if not grid.rows or not grid.rows[0]:
        raise InputError("There are no rows with links.")
    layout = None if options.format == "matrix" else header.named_header(grid, options.columns)
    # A matrix of nodes "a" and "b" has what looks like a header, but it has it beside it too.
    is_list = wants_links(options) or header.is_konect(grid)
    found = None if is_list else matrix.find(grid, options)
    if found and (layout is None or found.framed):
        options.assumed.append("The table is an adjacency matrix. If not, give format='edgelist'.")
        draft = matrix.parse(found, options, grid.delimiter)
        conventions.adopt_attributes(draft, options)
        return draft
    if not is_list:
        matrix.refuse_if_incomplete(grid)
    if options.format == "matrix":
        raise InputError(
            f"This is no square matrix: it has {len(grid.rows):,} rows, up to row "
            f"{grid.numbers[-1]}, and {max(map(len, grid.rows)):,} columns."
        )
    layout = layout or header.unnamed_layout(grid, options)
    table = Table(grid, layout.header, layout.start)
    if not len(table) and may_be_empty:
        return Draft()
    found_roles = _roles(table, layout, header.is_konect(grid), options)
    if not len(table):
        raise InputError(f"The table ends after its header, in row {grid.numbers[-1]}: no links.")
    table.report(options)
    doubts.warn_of_side_table(table, found_roles, options)
    draft = _joined_nodes(grid, table, layout, found_roles, options)
    _add_attributes(draft, table, layout, found_roles, options)
    return draft


def _joined_nodes(
    grid: Grid, table: Table, layout: Layout, found: dict[str, int], options: Options
) -> Draft:
    draft = Draft(where="row {}".format, link_places=table.numbers)
    draft.directed = grid.directed or any(map(_SAYS_DIRECTED.match, grid.comments))
    draft.tails, draft.heads = table.names(found["source"]), table.names(found["target"])
    for respelling in (narrow_numbers, whole_numbers)[table.as_written :]:
        if respelt := respelling({*draft.tails, *draft.heads}):
            draft.tails = [respelt.get(name, name) for name in draft.tails]
            draft.heads = [respelt.get(name, name) for name in draft.heads]
            options.merged.append(f"Names such as {quoted(min(respelt))} are plain whole numbers.")
    if header.is_two_mode(grid):
        draft.tails = [f"left {name}" for name in draft.tails]
        draft.heads = [f"right {name}" for name in draft.heads]
        options.assumed.append("The two columns number two kinds of node: 'left 1' and 'right 1'.")
    ends = chain.from_iterable(zip(draft.tails, draft.heads, strict=True))
    draft.nodes = {node: {} for node in dict.fromkeys(ends)}
    if layout.nodes is not None:
        _add_unlinked_nodes(draft, layout.nodes)
    if table.objects is None:
        draft.names = typed_names(list(draft.nodes))
    draft.links = [{} for _ in range(len(table))]
    doubts.warn_of_like_names(draft, options)
    doubts.warn_of_footer(draft, options)
    doubts.account_for_comments(grid, draft, options)
    doubts.warn_of_placeholders(draft, options)
    doubts.warn_of_second_table(draft, options)
    return draft


def _add_attributes(
    draft: Draft, table: Table, layout: Layout, found: dict[str, int], options: Options
) -> None:
    headings = set(table.header)
    is_osmnx = {"u", "v", "oneway"} <= headings and bool(headings & {"osmid", "reversed"})
    if is_osmnx and "length" in found and table.header[found["length"]] == "length":
        options = replace(options, units={"length": "m", **options.units})
    if "directed" in found:
        _add_directions(draft, table, found["directed"], is_osmnx)
    fields = {role: table.field(found[role], role) for role in LINK_QUANTITIES if role in found}
    mark = options.decimal or table.decimal_mark(found[role] for role in fields)
    is_guess = layout.numbered and "p" in found and "p" not in options.columns
    try:
        values = read_quantities(fields, mark, draft.graph, options)
    except InputError as error:
        if not is_guess or options.columns:
            raise
        ids = f" {_IF_IDS}" * (doubts.starts_with_ids(table.columns) is None)
        raise ColumnsError(
            f"{error} For lengths or capacities, give columns={{'length': {table.header[2]}}} "
            f"or columns={{'capacity': {table.header[2]}}}.{ids}",
            table.header,
            ["p"],
        ) from None
    if is_guess and set(values["p"]) == {1}:
        options.warnings.append(
            "The third column is 1 throughout, and was read as p: no link ever fails. "
            "If it holds weights, give columns={'p': None}."
        )
    for role in sorted(fields.keys() & {"p", "q"}) if len(table) > 1 else ():
        if set(values[role]) == {0} and not table.as_written:
            options.warnings.append(
                f"{quoted(fields[role].heading)} is 0 throughout. If it comes from formulas, "
                "recalculate the workbook in a spreadsheet program and save it."
            )
    warn_of_unused_probability(table.header, {*found, *options.columns}, "", options)
    if (column := found.get("name", _name_column(table, found, options))) is not None:
        values["name"] = [None if not c or error_in(c) else str(c) for c in table.columns[column]]
        options.use(table.header[column], "name")
        if folded(table.header[column]) == "name":
            found["name"] = column
    for role in found.keys() & {"source", "target", "directed"}:
        options.use(table.header[found[role]], role)
    spent = [i for role, i in found.items() if role not in LINK_FACTS]
    values |= table.others(spent, ("p", "q", *values), mark, options)
    conventions.store(draft.links, values)
    used = facts.read(table.about(draft.links, range(len(table)), draft, options), found)
    doubts.warn_of_third_ends(table, set(range(len(table.header))) - used, options)


def _roles(table: Table, layout: Layout, is_konect: bool, options: Options) -> dict[str, int]:
    """The column of each role. The rows of totals go once the ends are known."""
    headings, chosen = table.header, options.columns
    found = assign(headings, LINK_ROLES, chosen)
    if not found.keys() & {"source", "target"}:
        positional = layout.numbered and not {0, 1} & set(found.values())
        if positional and len(headings) == 3 and not (found or is_konect):
            _refuse_ids(table, options)
        if positional and (len(headings) in (2, 3) or found or is_konect):
            found |= {"source": 0, "target": 1}
        elif not layout.numbered and (pair := paired_ends(headings)):
            _require_real_header(table, pair)
            found |= {"source": pair[0], "target": pair[1]}
    if missing := [end for end in ("source", "target") if end not in found]:
        free = [i for i in range(len(headings)) if i not in found.values()]
        free = doubts.likeliest_ends(table.columns, free) if len(missing) == 2 else free
        raise unclear(
            f"It is not clear which column holds the links' {' and which their '.join(missing)}.",
            headings,
            dict(
                zip(missing, [*(headings[i] or i + 1 for i in free), "NAME", "NAME"], strict=False)
            ),
        )
    table.drop_totals([found["source"], found["target"]])
    is_free = len(headings) == 3 and 2 not in found.values() and "p" not in chosen
    if layout.numbered and is_free and not is_konect:
        found["p"] = 2
    for i, name in enumerate(headings):
        cells = table.columns[i]
        if i in found.values():
            continue
        if "directed" not in {*found, *chosen} and _tells_direction(name, cells):
            found["directed"] = i
        elif (role := role_of(name)) in ("p", "q") and role in found:
            if role in chosen or cells == table.columns[found[role]]:
                continue
            options.warnings.append(
                f"Column {headings[found[role]]!r} was read as {role}, and not {name!r}. "
                f"For that one, give columns={{{role!r}: {name!r}}}."
            )
    return found


def _refuse_ids(table: Table, options: Options) -> None:
    """Three columns without headings may be id, from and to."""
    has_ids = doubts.starts_with_ids(table.columns)
    if has_ids:
        raise ColumnsError(
            f"No name in the first column is found again. {_IF_IDS} If the first two columns "
            "are the ends, give columns={'source': 1, 'target': 2}.",
            table.header,
            ["source", "target"],
        )
    if has_ids is None and "p" in options.columns:
        options.warnings.append(f"The first two columns were read as the ends. {_IF_IDS}")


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


def _add_directions(draft: Draft, table: Table, column: int, is_osmnx: bool) -> None:
    says_two_way = folded(table.header[column]) in _TWO_WAY_HEADINGS
    says_one_way = "".join(words_of(table.header[column])) == "oneway"
    is_arc = _IS_ARC | {word: truth != says_two_way for word, truth in TRUTHS.items()}
    # OpenStreetMap leaves a two-way street untagged, and marks one that runs backwards with -1.
    is_arc |= {"": False, "-1": True} if says_one_way else {}
    for i, cell in enumerate(table.columns[column]):
        if cell.casefold() not in is_arc:
            raise table.field(column, "directed").error(i, f"{quoted(cell)} is not true or false.")
        draft.directions[i] = is_arc[cell.casefold()]
        if cell == "-1":
            draft.tails[i], draft.heads[i] = draft.heads[i], draft.tails[i]
    two_way = [i for i, arc in draft.directions.items() if not arc]
    if is_osmnx or (says_one_way and 2 * len(directions.pairs(draft, two_way)) == len(two_way)):
        draft.both_ways = set(two_way)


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
