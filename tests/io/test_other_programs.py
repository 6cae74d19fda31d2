"""Networks as other programs save them, and as people type them."""

import bz2
import io
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import workbench as wb

ROUTE = [("A", "B"), ("B", "C")]
YED = """<graphml xmlns:y="y"><key id="n" yfiles.type="nodegraphics"/>
<key id="e" yfiles.type="edgegraphics"/><graph edgedefault="directed">
<node id="n0"><data key="n"><y:NodeLabel>A</y:NodeLabel></data></node>
<node id="n1"><data key="n"><y:NodeLabel hasText="false"/><y:NodeLabel>B</y:NodeLabel></data></node>
<edge source="n0" target="n1"><data key="e"><y:Arrows source="none" target="none"/></data></edge>
</graph></graphml>"""
TWO_NODES = 'node [ id 0 label "A" ] node [ id 1 label "B" ]'


def read(text, **options):
    return wb.read(text.encode(), **options)


def written(write, G, **options):
    write(G, buffer := io.BytesIO(), **options)
    return buffer.getvalue()


@pytest.mark.parametrize("heading", ["P(fail)", "Probability (failure)", "p [down]", "q (U)"])
def test_a_bracket_can_turn_p_into_q(heading):
    assert read(f"from,to,{heading}\nA,B,0.25\n").edges["A", "B"] == {"p": 0.75, "q": 0.25}


@pytest.mark.parametrize("heading", ["q (odds)", "Uptime (years)", "Node reliability"])
def test_headings_that_only_look_like_a_probability(heading):
    table = f"from,to,{heading}\nA,B,0.5\n"
    with pytest.warns(wb.WorkbenchWarning, match="was not taken as"):
        assert read(table).edges["A", "B"] == {heading: 0.5}
    assert read(table, columns={"p": heading}).edges["A", "B"] == {"p": 0.5}
    with pytest.warns(wb.WorkbenchWarning, match="was not taken as"):
        G = wb.read(written(nx.write_graphml, nx.Graph([("A", "B", {heading: 0.5})])))
    assert "p" not in G.edges["A", "B"]


def test_bytes_are_not_bits():
    with pytest.raises(wb.InputError, match="no unit"):
        read("from,to,capacity (GB/s)\nA,B,10\nB,C,10 Mbps\n")


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("G", [nx.path_graph(4), nx.grid_2d_graph(2, 2)])
def test_edge_lists_from_networkx(G, delimiter):
    nx.set_edge_attributes(G, np.float64(0.9), "p")
    back = wb.read(written(nx.write_edgelist, G, delimiter=delimiter))
    assert {(str(u), str(v), p) for u, v, p in back.edges(data="p")} == {
        (str(u), str(v), 0.9) for u, v in G.edges
    }


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (nx.write_adjlist, "adjacency"),
        (nx.write_multiline_adjlist, "adjacency"),
    ],
)
def test_other_formats_are_refused_by_name(write, name):
    with pytest.raises(wb.InputError, match=name):
        wb.read(written(write, nx.path_graph(5)))


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("| from | to |\n|---|---|\n| A | B |\n| B | C |\n", ROUTE),
        ("from to\n---- --\nA B\nB C\n", ROUTE),
        ("A - B\nB - C\n", ROUTE),
        ("New York  Troy\nTroy      Rome\n", [("New York", "Troy"), ("Troy", "Rome")]),
    ],
)
def test_typed_tables(text, links):
    G = read(text)
    assert (list(G.edges), G.is_directed()) == (links, False)


@pytest.mark.parametrize(
    "text",
    [
        "A -> B 0.9\nB -> C 0.9\n",
        "from,to,direction\nA,B,one-way\nB,C,One-way\n",
        "from,to,bidirectional\nA,B,no\nB,C,no\n",
    ],
)
def test_typed_directions(text):
    G = read(text)
    assert (list(G.edges), G.is_directed()) == (ROUTE, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\nA,B\n#B,C\n", "comment"),
        ("from,to\nA,B # main\nB,C\n", "comment"),
        ("1 2 1\n2 3 1\n3 4 1\n4 1 1\n", "no link ever fails"),
        ("4 3\n1 2\n2 3\n1 3\n", "numbers of nodes and links"),
        ("from,to\nA,B\nB,C\nSource: survey, 2020\n", "Row 4.*a note"),
        (YED, "arrowheads"),
        (f'Creator "yFiles" graph [ directed 1 {TWO_NODES} edge [ source 0 target 1 ] ]', "arrowh"),
    ],
)
def test_likely_misreadings_are_pointed_out(text, message):
    with pytest.warns(wb.WorkbenchWarning, match=message):
        read(text)


@pytest.mark.parametrize("text", ["0,1\n1,2\n2,3\n", "1,2\n2,3\n3,4\n", "A,B,0.9\nB,C,0.8\n"])
def test_a_first_link_that_pandas_took_for_the_header(text):
    with pytest.raises(wb.ColumnsError, match="header=None"):
        wb.read(pd.read_csv(io.StringIO(text)))
    frame = pd.read_csv(io.StringIO(text), header=None)
    assert wb.read(frame).number_of_edges() == text.count("\n")


def test_small_matrices_are_not_link_tables():
    G = read("1 0.9 0.7\n0.9 1 0.8\n0.7 0.8 1\n")
    assert (list(G), G.edges[0, 2]["p"]) == ([0, 1, 2], 0.7)
    with pytest.warns(wb.WorkbenchWarning, match="weight"):
        assert list(read("0 2 0\n0 0 1\n1 0 0\n").edges) == [(0, 1), (1, 2), (2, 0)]
    square = np.array([[1, 2], [2, 3]])
    with pytest.warns(wb.WorkbenchWarning, match="weight"):
        assert list(wb.read(square)) == [0, 1]
    assert list(wb.read(square, format="edgelist")) == [1, 2, 3]


@pytest.mark.parametrize(
    "nodes",
    [
        pd.DataFrame({"p": [0.9, 0.8, 0.7]}, index=[1, 2, 3]),
        pd.DataFrame({"host": [1, 2, 3], "p": [0.9, 0.8, 0.7]}),
        b"node,p\n1.0,0.9\n2.0,0.8\n3.0,0.7\n",
        b"rank,id,p\n3,1,0.9\n1,2,0.8\n2,3,0.7\n",
    ],
)
def test_the_column_that_names_the_nodes(nodes):
    assert dict(read("1 2\n2 3\n", nodes=nodes).nodes(data="p")) == {1: 0.9, 2: 0.8, 3: 0.7}


def test_a_column_of_small_integers_does_not_pass_for_the_nodes():
    frame = pd.DataFrame({"p": [0.9, 0.8, 0.7], "zone": [3, 1, 2]}, index=[1, 2, 3])
    with pytest.raises(wb.ColumnsError, match="More than one"):
        read("1 2\n2 3\n", nodes=frame)
    assert read("1 2\n2 3\n", nodes=frame.rename_axis("node")).nodes[1]["p"] == 0.9
    with pytest.warns(wb.WorkbenchWarning):
        G = read("1 2\n2 3\n", nodes=b"id,p,rank\n1,0.9,3\n2,0.8,1\n4,0.7,2\n")
    assert G.nodes[1]["p"] == 0.9


def test_drawing_programs():
    assert list(read(YED, directed=False).edges) == [("A", "B")]
    assert read(f"graph [ {TWO_NODES} edge [ source 0 target 1 directed 1 ] ]").is_directed()
    with pytest.warns(wb.WorkbenchWarning, match="Groups"):
        G = read(f"graph [ {TWO_NODES} node [ id 2 isGroup 1 ] edge [ source 0 target 1 ] ]")
    assert list(G) == ["A", "B"]


def test_an_id_that_is_a_name_survives_its_label():
    G = nx.Graph([("Rome", "Bari")])
    nx.set_node_attributes(G, "core", "label")
    back = wb.read(written(nx.write_graphml, G))
    assert dict(back.nodes(data="id")) == {"core": "Rome", "core (2)": "Bari"}


def test_a_decimal_comma_in_pajek():
    assert read("*Vertices 2\n*Edges\n1 2 0,9\n").edges[1, 2] == {"weight": 0.9}


def test_bzip2_at_any_level():
    assert list(wb.read(bz2.compress(b"A B\nB C\n", 1)).edges) == ROUTE


def test_a_first_link_with_a_space_in_a_name_is_no_title():
    with pytest.raises(wb.InputError, match=r"Row 1.*quotation marks"):
        read("New York Troy 0.9\nTroy Rome 0.8\nRome Bari 0.7\n")


def test_a_frame_without_headings_that_gained_a_column():
    assert wb.read(pd.DataFrame([(0, 1), (1, 2)]).assign(p=0.9)).edges[1, 2] == {"p": 0.9}


def test_entities_in_a_workbook_are_refused():
    pd.DataFrame({"from": ["Rome"], "to": ["Bari"]}).to_excel(clean := io.BytesIO())
    with zipfile.ZipFile(clean) as old, zipfile.ZipFile(changed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name)
            if b"Rome" in part:
                part = b'<!DOCTYPE a [<!ENTITY r "Rome">]>' + part.replace(b"Rome", b"&r;")
            new.writestr(name, part)
    with pytest.raises(wb.InputError, match=r"(?i)entit"):
        wb.read(changed.getvalue())
