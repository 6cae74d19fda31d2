"""Tables that are easily misread: each gives the right network, a warning or a question."""

import io
import zipfile
from itertools import pairwise

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from table_helpers import advice, complaint, read, reliability, saved, workbook, xlsx

import workbench as wb

FORMULAS = [["From", "To", "Down", "Unavailability"], ["A", "B", 876, "=C2/8760"]]


def with_saved_value(content, cell, recalculated):
    """The workbook as a program saves it that does give formulas a value."""
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            part = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            part = part.replace(b"><f>C2/8760</f><v></v>", cell)
            new.writestr(name, part.replace(b' fullCalcOnLoad="1"', b"") if recalculated else part)
    return out.getvalue()


def test_formulas_without_a_calculated_value():
    content = xlsx(links=FORMULAS)
    for uncalculated in (content, with_saved_value(content, b"><f>C2/8760</f><v>0</v>", False)):
        for options in ({}, {"fill": {"q": 0.5}}):
            with pytest.raises(wb.InputError, match=r"Row 2.*never calculated"):
                read(uncalculated, **options)
    for q in (0, 0.1):
        calculated = with_saved_value(content, b"><f>C2/8760</f><v>%r</v>" % q, True)
        assert read(calculated).edges["A", "B"]["q"] == q
    empty_text = with_saved_value(content, b' t="str"><f>C2/8760</f><v></v>', True)
    assert read(empty_text, fill={"q": 0.5}).edges["A", "B"]["q"] == 0.5


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "=VLOOKUP(1,A:A,1)"])
def test_error_cells_are_no_data(error):
    for row in (["A", error, 0.9], [error, "C", 0.9], ["B", "C", error]):
        with pytest.raises(wb.InputError, match=r"Row 3.*(spreadsheet error|never calculated)"):
            read(xlsx(links=[["From", "To", "p"], ["A", "C", 0.9], row]))
    G = read(xlsx(links=[["From", "To", "cost"], ["A", "B", error], ["B", "C", 5]]))
    assert list(G.edges(data="cost")) == [("A", "B", None), ("B", "C", 5)]
    assert "'cost'" in wb.account_of(G).left_out[0]


@pytest.mark.parametrize("heading", ["From,To", "source,target"])
def test_error_cells_in_text(heading):
    assert "#N/A" in complaint(f"{heading}\nA,C\n#N/A,C\n")


def test_a_pasted_line_end_is_no_part_of_a_name():
    rows = [["From", "To", "p"], ["A", "B_x000D_", 0.9], ["B", "C", 0.9], ["A", "C", 0.9]]
    for source in (xlsx(links=rows), pd.DataFrame(rows[1:], columns=rows[0])):
        assert list(read(source)) == ["A", "B", "C"]
        assert reliability(read(source)) == 0.972


@pytest.mark.parametrize("heading", ["P [pu]", "P (MW)", "p_mw"])
def test_a_load_is_no_probability(heading):
    buses = [["Bus", heading, "Q [pu]"], [1, 0, 0], [2, 0.05, 0.01]]
    G = read(xlsx(Buses=buses, Lines=[["From_Bus", "To_Bus"], [1, 2]]))
    assert reliability(G) == 0.9
    assert dict(G.nodes(data="demand")) == {1: 0, 2: 0.05}


def test_a_load_without_a_unit_is_doubted():
    options = {"nodes": b"Bus,P\n1,0\n2,0.05\n"}
    (mend,) = advice(complaint("1 2\n", **options))
    assert reliability(read("1 2\n", **options, **mend)) == 0.9


def test_real_and_reactive_power_without_units():
    options = {"nodes": b"Bus,P,Q\n1,0.2,0.1\n2,0.05,0\n"}
    assert reliability(read("1 2\n", **options, **advice(complaint("1 2\n", **options))[0])) == 0.9


def test_a_link_that_is_like_the_numbers_of_the_columns():
    G = read("2 3 5\n1 2 3\n", columns={"length": 3})
    assert G.edges[1, 2] == {"length": 3}
    assert len(read("From,To\nA,B\nFrom,To\nB,C\n").edges) == 2


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("from,to\nA,B\n\nBus,Load\nA,5\nB,6\n", "Row 4 looks like the header"),
        ("from,to,,node,availability\nA,B,,A,0.5\nB,C,,B,0.5\n", "sets them apart"),
        ("from,to,q\nA,B,0\nB,C,0\n", "0 throughout"),
        ("from,to\nA,?\nB,?\n", "no name: '?'"),
    ],
)
def test_what_is_no_link_is_doubted(text, doubt):
    assert doubt in complaint(text)


def test_cells_beside_a_table():
    rows = [["from_bus", "to_bus", "length_km"], ["a", "b", 3, None, 0.5], ["b", "c", 4]]
    text = "from_bus,to_bus,length_km,,\na,b,3,,0.5\nb,c,4,,\n,,,,note\n"
    for source in (xlsx(lines=rows), text):
        G = read(source)
        assert list(G.edges(data=True)) == [("a", "b", {"length": 3}), ("b", "c", {"length": 4})]
        assert "beside" in " ".join(wb.account_of(G).left_out)
    assert "Column 3 has no heading" in complaint(xlsx(lines=[["from", "to"], ["a", "b", 0.5]]))


UNITS_AND_TOTAL = "From,To,Availability,Length\n,,%,mi\nA,B,90,10\nB,C,90,20\n"


@pytest.mark.parametrize("total", ["", "Total,,,30", ",Grand total,,30", ",,,30", "Sum,2,,30"])
def test_rows_of_units_and_totals(total):
    text = f"{UNITS_AND_TOTAL}{total}\n"
    rows = [line.split(",") for line in text.splitlines()]
    for source in (text, xlsx(links=rows), pd.read_csv(io.StringIO(text))):
        G = read(source, columns={"p": "Availability"})
        assert list(G.edges(data="length")) == [("A", "B", 16.09344), ("B", "C", 32.18688)]
        assert reliability(G) == 0.81


def test_nodes_that_are_called_like_units_and_totals():
    assert len(read("from,to,length\ns,m,\n1,2,5\n2,3,5\nTotal,3,7\n").edges) == 4
    G = read("from,to\nA,Total\n", nodes=b"Bus,Load\nA,1\nTotal,1\nSum,2\n")
    assert dict(G.nodes(data="demand")) == {"A": 1, "Total": 1}


def test_a_quoted_name_is_never_a_comment():
    text = 'From,To,p\nA,C,0.9\nA,"# 2 Substation",0.9\n"# 2 Substation",C,0.9\n'
    assert len(read(text).edges) == len(read(text.replace(",", " ")).edges) == 3
    assert "Row 4 was skipped as a comment" in complaint(text.replace('"', ""))
    assert len(read("From,To\nA,B\n# A,C\nB,C\n").edges) == 2


@pytest.mark.parametrize(
    ("name", "slip"), [("Avon", "Avon."), ("St John", "St. John"), ("A-1", "A_1"), ("B1", "Ｂ１")]
)
def test_names_that_nearly_agree(name, slip):
    assert f"{name!r} and {slip!r}" in complaint(f"From,To\n{name},Bray\nBray,{slip}\n")


def test_names_that_differ_on_purpose():
    assert len(read("From,To\n1.11,11.1\n-1,1\na,A\nकम,काम\n")) == 8


def test_full_width_digits():
    G = read("From,To,p,Length（km）\n１,２,０．９,１２\n2,3,９０％,5\n")
    assert list(G.edges(data="length")) == [(1, 2, 12), (2, 3, 5)]
    assert reliability(G) == 0.81


@pytest.mark.parametrize(
    ("text", "expected"),
    [("from_node_id,to_node_id\n1,2\n2,1\n2,3\n3,2\n3,4\n", 0.729), ("1 2\n2 1\n2 3\n3 2\n", 0.81)],
)
def test_links_listed_both_ways(text, expected):
    merge, arcs, keep = advice(complaint(text))
    assert reliability(read(text, **merge)) == expected
    assert type(read(text, **arcs)) is nx.DiGraph
    assert len(read(text, **keep).edges) == len(read(text, **arcs).edges)


def test_two_way_streets_that_are_listed_twice():
    text = "u,v,key,oneway,reversed,length\n1,2,0,False,False,50\n2,1,0,False,True,50\n"
    G = read(text + "2,3,0,True,False,70\n")
    assert sorted(G.edges(data="length")) == [(1, 2, 0.05), (2, 1, 0.05), (2, 3, 0.07)]
    assert len(read(text).edges) == 1
    assert len(read(text, directed=True).edges) == 2
    assert len(read("from,to,oneway\n1,2,no\n2,1,no\n2,3,yes\n").edges) == 3
    assert list(read("from,to,oneway\n1,2,-1\n").edges) == [(2, 1)]
    other = "from,to,directed\n1,2,no\n2,1,no\n2,3,yes\n"
    arcs, ignore = advice(complaint(other))
    assert len(read(other, **arcs, **ignore).edges) == 3


@pytest.mark.parametrize("options", [{}, {"columns": {"p": None}}])
@pytest.mark.parametrize("text", ["101 0 1\n102 1 2\n103 0 2\n", "1 0 1\n2 1 2\n3 2 4\n4 0 4\n"])
def test_a_column_of_ids(text, options):
    mend = {"columns": {"source": 2, "target": 3}}
    assert mend in advice(complaint(text, **options))
    assert nx.is_isomorphic(read(text, **mend), nx.cycle_graph(text.count("\n")))


def test_ids_before_a_star():
    for options in ({}, {"columns": {"p": None}}):
        said = complaint("101 0 1\n102 0 2\n103 0 3\n104 0 4\n", **options)
        assert {"columns": {"source": 2, "target": 3}} in advice(said)


def test_advice_names_the_likely_ends():
    text = "id,left,right,p\n1,A,B,0.9\n2,B,C,0.9\n3,A,C,0.9\n"
    assert reliability(read(text, **advice(complaint(text))[0])) == 0.972


@pytest.mark.parametrize("size", ["% sym unweighted\n5 4 4", "5 4 4", "4 4 5"])
def test_a_line_of_three_counts(size):
    text = f"{size}\n1 2\n2 3\n3 4\n4 1\n"
    G = read(text + "1 3\n")
    assert (len(G), len(G.edges)) == (4, 5)
    assert "cut short" in complaint(text)


def test_two_kinds_of_node():
    G = read("% bip unweighted\n% 4 2 3\n1 1\n1 2\n2 2\n2 3\n")
    assert nx.is_isomorphic(G, nx.path_graph(5))
    assert read("% sym positive\n1 2 1 1200\n2 3 7 1300\n").edges[2, 3] == {"3": 7, "4": 1300}


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("l_id#v_id_1#v_id_2#voltage\n1#10#11#220000;110000\n2#11#12#380000\n", (10, 11, 12)),
        ("id,bus0,bus1,geometry\n1,1,2,'LINE(1 2,3 4)'\n2,2,3,'LINE(3 4,5 6)'\n", (1, 2, 3)),
        ('"from" "to" "p"\n"1" "a" "b" 0.9\n"2" "b" "c" 0.8\n', "abc"),
        ("EndNodes_1,EndNodes_2,Weight\na,b,2\nb,c,1\n", "abc"),
    ],
)
def test_the_defaults_of_other_programs(text, links):
    assert list(read(text).edges) == list(nx.path_graph(links).edges)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,p\nA,B,0,9\n", "decimal comma"),
        ("from,to\nA,B\nRome, Italy,B\n", "contains ','"),
        ("from to\nA B\nB C\nNew York B\n", "space"),
        ("from to\n1 2 0.9\n2 3 0.9\n", "lacks a heading"),
        ("from,to,note\nA,B,'x,y'\nB,C\n", "single quotation"),
    ],
)
def test_a_long_row_is_told_its_cause(text, cause):
    assert cause in complaint(text)


@pytest.mark.parametrize("text", ["from,to,note\nA,B,'x,y'\nB,C\n", 'A B\nB 12"\n'])
def test_advice_on_quotation_marks(text):
    assert len(read(text, **advice(complaint(text))[0]).edges) == 2


@given(
    names=st.lists(st.text("ab ,;#'\"$\n", min_size=1, max_size=4), min_size=2, max_size=4),
    separator=st.sampled_from(",;#$\t"),
    quote=st.sampled_from("\"'"),
)
def test_any_separator_and_quotation_mark(names, separator, quote):
    names = [f"n{i}{name}x" for i, name in enumerate(names)]
    cells = [quote + name.replace(quote, 2 * quote) + quote for name in names]
    rows = [("from", "to"), *pairwise(cells)]
    text = "".join(separator.join(row) + "\n" for row in rows)
    assert list(read(text, separator=separator, quote=quote)) == names


def test_names_of_several_lines_are_written(tmp_path):
    names = ["\n".join(f"site {i} row {j}" for j in range(5)) for i in range(3)]
    wb.write(G := nx.path_graph(names, nx.DiGraph), tmp_path / "net.csv")
    assert nx.utils.graphs_equal(wb.read(tmp_path / "net.csv"), G)


def test_the_account_of_a_workbook():
    book = workbook(
        Notes=[["Read me"]], Links=[["From", "To", "Length", "Owner"], ["A", "B", 1, "x"]]
    )
    account = wb.account_of(read(saved(book)))
    assert [(use.table, use.column, use.role) for use in account.used] == [
        ("Links", "From", "source"),
        ("Links", "To", "target"),
        ("Links", "Length", "length"),
        ("Links", "Owner", ""),
    ]
    assert "'Notes'" in account.left_out[0]
    assert "counts as km" in account.assumed[0]
