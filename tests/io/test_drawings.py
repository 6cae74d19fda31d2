"""DOT and GEXF, and what drawing programs put into GraphML, GML, JSON and Pajek files."""

import io
import json

import networkx as nx
import pytest
from format_samples import DOT, GEXF

import workbench as wb


def read(text, **options):
    return wb.read(text.encode(), **options)


def drawn(kind, *arrows):
    """The path 0, 1, 2, … with an arrowhead or none at each end of each link."""
    nodes, links = range(len(arrows) + 1), list(enumerate(arrows))
    shape = {False: "none", True: "standard"}
    if kind == "dot":
        words = {"--": "none", "->": "forward", "<-": "back", "<>": "both"}
        return f"digraph {{ {' '.join(f'{i} -> {i + 1} [dir={words[a]}]' for i, a in links)} }}"
    if kind == "gml":
        ends = {"--": "", "->": 'targetArrow "delta"', "<-": 'arrow "first"'}
        ends["<>"] = 'sourceArrow "standard" targetArrow "standard"'
        parts = [f"node\t[\tid\t{i}\t]" for i in nodes]
        parts += [f"edge [ source {i} target {i + 1} graphics [ {ends[a]} ] ]" for i, a in links]
        return (
            'Creator\t"yFiles"\nVersion\t"2.7"\ngraph\n[\n\tdirected\t1\n' + "\n".join(parts) + "]"
        )
    parts = [f'<node id="{i}"/>' for i in nodes] + [
        f'<edge source="{i}" target="{i + 1}"><data key="e"><y:PolyLineEdge><y:Arrows '
        f'source="{shape[a[0] == "<"]}" target="{shape[a[1] == ">"]}"/>'
        "</y:PolyLineEdge></data></edge>"
        for i, a in links
    ]
    return f'<graphml><graph edgedefault="directed">{"".join(parts)}</graph></graphml>'


@pytest.mark.parametrize("kind", ["graphml", "gml", "dot"])
def test_arrowheads_count_link_by_link(kind):
    G = read(drawn(kind, "<>", "<>"))
    assert (type(G), list(G.edges)) == (nx.Graph, [(0, 1), (1, 2)])
    assert list(read(drawn(kind, "->", "<-")).edges) == [(0, 1), (2, 1)]
    with pytest.warns(wb.WorkbenchWarning, match="two arcs"):
        G = read(drawn(kind, "->", "<>", "--"))
    assert sorted(G.edges) == [(0, 1), (1, 2), (2, 1), (2, 3), (3, 2)]
    with pytest.warns(wb.WorkbenchWarning, match="two arcs"):
        assert read(drawn(kind, "<>"), directed=True).number_of_edges() == 2


def test_a_file_that_rules_out_parallel_links():
    links = [{"source": u, "target": v} for u, v in ("ab", "ba", "bc")]
    content = {"directed": False, "multigraph": False, "nodes": [{"id": n} for n in "abc"]}
    content["links"] = links
    assert wb.reliability(read(json.dumps(content)), p=0.9).reliability == pytest.approx(0.81)
    assert read(json.dumps(content), directed=True).number_of_edges() == 3
    assert read(json.dumps(content | {"multigraph": True})).number_of_edges() == 3
    links[0]["p"], links[1]["p"] = 0.5, 0.7
    with pytest.warns(wb.WorkbenchWarning, match="other values of 'p'"):
        G = read(json.dumps(content))
    assert nx.utils.graphs_equal(G, nx.node_link_graph(content, edges="links"))
    twice = "node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] edge [ source 1 target 0 ]"
    assert read(f"graph [ multigraph 0 {twice} ]").number_of_edges() == 1
    assert read("strict graph { a -- b; b -- a }").number_of_edges() == 1


def test_nodes_and_links_may_share_the_id_of_a_key():
    text = """<graphml><key id="k" for="node" attr.name="name"/>
    <key id="k" for="edge" attr.name="p" attr.type="double"/><graph>
    <node id="1"><data key="k">A</data></node><node id="2"><data key="k">B</data></node>
    <edge source="1" target="2"><data key="k">0.5</data></edge></graph></graphml>"""
    assert list(read(text).edges(data=True)) == [("A", "B", {"p": 0.5})]
    with pytest.raises(wb.InputError, match="second key"):
        read(text.replace('for="edge"', 'for="all"'))


def test_a_pajek_project_may_start_with_any_part():
    network = '*network n\n*vertices 2\n1 "a b"\n2 "c"\n*arcs\n1 2 1\n'
    G = read(f"*partition kinds\n*vertices 2\n1\n2\n{network}*vector mass\n*vertices 2\n1\n2\n")
    assert (list(G.edges), G.is_directed()) == ([("a b", "c")], True)
    assert wb.account_of(G).left_out == ("The partition 'kinds'.", "The vector 'mass'.")
    with pytest.warns(wb.WorkbenchWarning, match="relations"):
        read('*Vertices 2\n*Edges :1 "road"\n1 2\n*Edges :2 "rail"\n1 2\n')


def test_dot():
    G = read(DOT)
    assert list(G) == ["Le Havre", "b", "c", "de", "f"]
    assert list(G.edges(data="p")) == [
        ("Le Havre", "b", 0.9),
        ("Le Havre", "b", 0.9),
        ("b", "c", 0.9),
        ("b", "de", 0.9),
        ("c", "de", 1e-5),
    ]
    assert (G.graph["name"], G.nodes["Le Havre"]["pos"]) == ("a ring", (1, 2))
    assert "length" not in G.edges["b", "c", 0]


@pytest.mark.parametrize(
    ("body", "links"),
    [
        ("a, b -> c", "ac bc"),
        ("{a b} -> {c d}", "ac ad bc bd"),
        ("subgraph s {a} subgraph s {b} -> c", "ac bc"),
        ("a -> {b -> c}", "ab ac bc"),
        ("a -> b [key=x]; a -> b [key=x]; a -> b [key=y]", "ab ab"),
        ('NODE [shape=record] a [label="<x> 1|2"] a:x:s -> b', "ab"),
    ],
)
def test_the_grammar_of_dot(body, links):
    assert sorted(u + v for u, v in read(f"digraph {{ {body} }}").edges()) == links.split()


def test_invisible_links_only_steer_a_drawing():
    with pytest.warns(wb.WorkbenchWarning, match="invis"):
        G = read("graph { a -- b; edge [style=invis] a -- b -- x; x [style=invis] }")
    assert (list(G), G.number_of_edges()) == (["a", "b"], 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph { a -> b }", "joins its nodes with --"),
        ("graph { a -- b }\ngraph { c }", "Line 2: a second graph"),
        ("graph {" + "{" * 1000, "nesting"),
        ("graph { /* a -- b }", "cut short"),
        ("graph { {%s} -- {%s} }" % ((" ".join(map(str, range(4000))),) * 2), "limit"),
        (GEXF.replace("mutual", "sideways"), "Line 7"),
        ('<!DOCTYPE gexf [<!ENTITY a "aaaa">]><gexf>&a;</gexf>', "entity"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(text, message):
    with pytest.raises(wb.InputError, match=message):
        read(text)


def test_gexf():
    G = read(GEXF)
    assert (type(G), list(G.edges(data="p"))) == (nx.MultiGraph, [("A", "B", 0.5), ("A", "B", 0.9)])
    assert dict(G.nodes(data=True)) == {"A": {"pos": (1, 2)}, "B": {"demand": 4}}
    with pytest.warns(wb.WorkbenchWarning, match="changes in time"):
        read(GEXF.replace('weight="2"', 'end="2020"'))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("version", ["1.1draft", "1.2draft"])
def test_gexf_from_networkx(kind, version):
    G = kind([(0, 1, {"p": 0.5}), (1, 2, {"p": 0.25}), (1, 2, {"p": 0.125}), (2, 2, {"p": 1.0})])
    nx.write_gexf(G, buffer := io.BytesIO(), version=version)
    assert nx.utils.graphs_equal(wb.read(buffer.getvalue()), G)
