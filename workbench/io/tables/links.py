"""A table with one row for each link."""

from __future__ import annotations

import re
from itertools import chain

from workbench.io import limits
from workbench.io.draft import Draft
from workbench.io.meaning import conventions, directions, facts
from workbench.io.meaning.labels import is_plain_integer, typed_names
from workbench.io.meaning.numerals import error_in, is_numeral
from workbench.io.meaning.quantities import read_quantities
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
    warn_of_unused_probability,
)
from workbench.io.tables import doubts, ends, header, matrix, units
from workbench.io.tables.grid import Grid, Table, narrow_numbers, whole_numbers
from workbench.io.tables.header import Layout
from workbench.model.errors import InputError

DIRECTION_HEADINGS = ("type", "direction", *directions.TWO_WAY_HEADINGS)
# How the SNAP and KONECT collections mark their directed networks.
_SAYS_DIRECTED = re.compile(r"directed graph|asym\b", re.IGNORECASE)


def wants_links(options: Options) -> bool:
    """Whether the caller rules out a matrix."""
    return options.format == "edgelist" or bool(options.columns.keys() & {"source", "target"})


def read(grid: Grid, options: Options, is_part: bool = False) -> Draft:
    """The links in a grid, which is a link table or a matrix. A part of a network may be empty."""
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
    if not len(table) and is_part:
        return Draft()
    found_roles = _roles(table, layout, header.is_konect(grid), options)
    if not len(table):
        raise InputError(f"The table ends after its header, in row {grid.numbers[-1]}: no links.")
    table.report(options)
    doubts.warn_of_side_table(table, found_roles, options)
    doubts.warn_of_repeated_rows(table, found_roles, options)
    doubts.warn_of_negative_costs(table, found_roles, options)
    draft = _joined_nodes(grid, table, layout, found_roles, options)
    draft.is_part = is_part
    _add_attributes(draft, table, layout, found_roles, units.with_known_units(table, options))
    ends.join_third_ends(draft, table, found_roles, options)
    return draft


def _joined_nodes(
    grid: Grid, table: Table, layout: Layout, found: dict[str, int], options: Options
) -> Draft:
    draft = Draft(where="row {}".format, link_places=list(table.numbers))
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
    named = chain.from_iterable(zip(draft.tails, draft.heads, strict=True))
    draft.nodes = {node: {} for node in dict.fromkeys(named)}
    if layout.nodes is not None:
        _add_unlinked_nodes(draft, layout.nodes)
    if table.objects is None:
        draft.names = typed_names(list(draft.nodes))
    draft.links = [{} for _ in range(len(table))]
    doubts.warn_of_like_names(draft, options)
    doubts.warn_of_footer(draft, options)
    doubts.account_for_comments(grid, draft, options)
    doubts.warn_of_placeholders(draft, options)
    doubts.warn_of_rewritten_names(draft, options)
    doubts.warn_of_second_table(draft, options)
    return draft


def _add_attributes(
    draft: Draft, table: Table, layout: Layout, found: dict[str, int], options: Options
) -> None:
    if "directed" in found:
        listed_twice = units.maker_of(table.header) == "OSMnx"
        directions.read_column(draft, table.field(found["directed"], "directed"), listed_twice)
    fields = {role: table.field(found[role], role) for role in LINK_QUANTITIES if role in found}
    mark = options.decimal or table.decimal_mark(found[role] for role in fields)
    units.apply_unit_columns(table, found, fields, options)
    is_guess = layout.numbered and "p" in found and "p" not in options.columns
    try:
        values = read_quantities(fields, mark, draft.graph, options)
    except InputError as error:
        if not is_guess or options.columns:
            raise
        ids = f" {ends.IF_IDS}" * (ends.starts_with_ids(table.columns) is None)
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
    if "length" in fields and "length_unit" not in draft.graph:
        units.warn_of_bare_pipe_lengths(table, fields["length"], options)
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
    facts.read(table.about(draft.links, range(len(table)), draft, options), found)


def _roles(table: Table, layout: Layout, is_konect: bool, options: Options) -> dict[str, int]:
    """The column of each role. The rows of totals go once the ends are known."""
    headings, chosen = table.header, options.columns
    found = assign(headings, LINK_ROLES, chosen)
    by_place = layout.numbered and not found.keys() & {"source", "target"}
    by_place = by_place and not {0, 1} & set(found.values())
    if by_place and len(headings) == 3 and not (found or is_konect):
        ends.refuse_ids(table, options)
    pair = None if layout.numbered else paired_ends(headings)
    if by_place and (len(headings) in (2, 3) or found or is_konect):
        pair = (0, 1)
    ends.settle(table, found, pair, options)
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


def _tells_direction(heading: str, cells: list[str]) -> bool:
    if folded(heading) in directions.TWO_WAY_HEADINGS:
        return True
    if folded(heading) not in DIRECTION_HEADINGS:
        return False
    return {*map(str.casefold, cells)} <= directions.IS_ARC.keys()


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
