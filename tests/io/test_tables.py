"""Link tables and node tables, as people and spreadsheets save them."""

import gzip
import io
import unicodedata

import networkx as nx
import pandas as pd
import pytest
from table_helpers import saved, workbook

import workbench as wb

CLEAN = "source,target,p,length\nZürich,NA,0.999,1234.5\nNA,007,1e-05,12\n007,São Paulo,1,0.125\n"
LINKS = [
    ("Zürich", "NA", {"p": 0.999, "length": 1234.5}),
    ("NA", "007", {"p": 1e-5, "length": 12}),
    ("007", "São Paulo", {"p": 1, "length": 0.125}),
]
BODY = CLEAN.split("\n", 1)[1]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def links(content, **options):
    G = wb.read(content.encode() if isinstance(content, str) else content, **options)
    return list(G.edges(data=True))


SAME_AS_CLEAN = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": EUROPEAN,
    "grouped thousands": EUROPEAN.replace("1234", "1.234"),
    "spaced thousands": EUROPEAN.replace("1234", "1\xa0234"),
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "separator hint": "sep=;\n" + EUROPEAN,
    "per cent": CLEAN.replace("0.999", "99.9%").replace(",1,", ",100 %,"),
    "titles": "Our links, March 2024\nsecond line,,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "margin": "".join(f",,{line},\n" for line in CLEAN.splitlines()),
    "stray spaces": CLEAN.replace(",", " , ").replace("NA", '"NA"'),
    "header case": "FROM,To,Availability,DISTANCE\n" + BODY,
    "bus columns": "From Bus,To Bus,Reliability,Length (km)\n" + BODY,
    "lettered ends": "Node A,Node B,prob,length_km\n" + BODY,
    "commented header": "# source,target,p,length\n" + BODY,
    "comments": "# a note, with a comma\n" + CLEAN + "#the end\n",
    "header again": CLEAN.replace("\n007", "\nsource,target,p,length\n007"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   ").replace("São Paulo", '"São Paulo"'),
    "gzip": gzip.compress(CLEAN.encode()),
    "open text": io.StringIO(CLEAN),
    "upload": memoryview(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_forms_give_the_clean_network(form):
    assert links(SAME_AS_CLEAN[form]) == LINKS


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ("Zürich", "São Paulo")),
        ("cp1250", ("Łódź", "Gdańsk")),
        ("cp1251", ("Москва", "Тверь")),
        ("cp850", ("Zürich", "Köln")),
    ],
)
def test_code_pages(page, names):
    content = f"from,to\n{','.join(names)}\n".encode(page)
    with pytest.warns(wb.WorkbenchWarning, match=page):
        assert links(content) == [(*names, {})]
    assert links(content, encoding=page) == [(*names, {})]


@pytest.mark.parametrize("cell", ["", "1.5", "-0.1", "NaN", "99.9", "high", "120%", "#DIV/0!"])
def test_bad_probability_names_file_row_and_column(cell):
    file = io.BytesIO(f"Title\n\nfrom,to,Availability\nA,B,0.9\nB,C,{cell}\n".encode())
    file.name = "up.csv"
    with pytest.raises(wb.InputError, match=r"up\.csv: Row 5, column 'Availability'"):
        wb.read(file)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,p\nA,B,0,9\n", "Row 2 has 4 cells"),
        ("from,to,p,note\nA,B,0.9,x\nB,C,0.9", "Row 3: the file ends"),
        ('from,to\nA,B\nB,"C', "Row 3: a quotation"),
        ("from,to\nA,B\nB,\n", "Row 3, column 'to'"),
        ("from,to,p\n", "no links"),
        ("from,to,p,q\nA,B,0.9,0.2\n", "add up to 1"),
        ("from,to,length\nA,B,far\n", "Row 2, column 'length'"),
        ('from,to,length\nA,B,"1,234"\n', "decimal="),
        ("from;to;length\nA;B;1.234\n", "decimal="),
        ("from,to,Availability (%)\nA,B,0.999\n", "per cent"),
        ("from,to,capacity\nA,B,10 Gbps\nB,C,100\n", "no unit"),
        ("A B\nB C 0.9\nC D 0.9\n", "Row 1, column '3'"),
        ("6 7\n0 1\n1 2\n2 5\n", "7 links, but 3"),
        ("3 3\n1 2 0.9\n2 3 0.9\n", "3 links, but 2"),
        ("", "empty"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(wb.InputError, match=message):
        links(text)


@pytest.mark.parametrize(
    ("text", "found", "choice"),
    [
        ("left,right,p\nA,B,0.9\n", ["left", "right", "p"], {"source": "LEFT", "target": "right"}),
        ("left,right\nA,B\n", ["left", "right"], {"source": "left", "target": "right"}),
        ("from,to,uptime,rel\nA,B,0.9,0.8\n", ["from", "to", "uptime", "rel"], {"p": "rel"}),
        ("A B 12\n", ["1", "2", "3"], {"length": 3}),
        ("x,A,B,0.9\ny,B,C,0.9\n", ["1", "2", "3", "4"], {"source": 2, "target": 3, "p": 4}),
    ],
)
def test_ambiguous_columns_are_offered(text, found, choice):
    with pytest.raises(wb.ColumnsError, match="columns=") as caught:
        links(text)
    assert caught.value.columns == found
    assert links(text, columns=choice)[0][:2] == ("A", "B")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A B\nB C\n", [("A", "B"), ("B", "C")]),
        ("s t\ns a\na t\n", [("s", "t"), ("s", "a"), ("t", "a")]),
        ("node1,node2\nnode2,node3\n", [("node1", "node2"), ("node2", "node3")]),
        ("node1,node2\nRome,Bari\n", [("Rome", "Bari")]),
        ("u v\n1 2\n", [(1, 2)]),
        ("1 2\n2 3\n3 1\n", [(1, 2), (1, 3), (2, 3)]),
        ("0 1\n1 2\n", [(0, 1), (1, 2)]),
        ("0 1 0.9\n1 2 0.9\n0 2 0.9\n", [(0, 1), (0, 2), (1, 2)]),
        ("A B 0,9\nB C 0,8\n", [("A", "B"), ("B", "C")]),
        ("3 2\n0 1\n1 2\n", [(0, 1), (1, 2)]),
        ("from,to\n1,2.0\n2,3.0\n", [(1, 2), (2, 3)]),
        ("from,to\n8,007\n1.1,1.10\n", [("8", "007"), ("1.1", "1.10")]),
        ("0 1 {'p': 1}\n1 2 {'p': 0.9, 'on': True}\n", [(0, 1), (1, 2)]),
    ],
)
def test_first_rows_and_names(text, expected):
    assert [link[:2] for link in links(text)] == expected


def test_line_of_counts_adds_unlinked_nodes():
    assert sorted(wb.read(b"5 2\n1 2 0.9\n2 3 0.9\n")) == [1, 2, 3, 4, 5]


def test_names_with_points_do_not_decide_the_decimal_mark():
    assert links("from,to,length\n192.168.100.200,10.100.100.100,1.234\n")[0][2]["length"] == 1.234
    assert links("from;to;length\n1.1;1.2;1,234\n")[0][2]["length"] == 1.234
    assert links("from;to;length\nA;B;1.234\n", decimal=",")[0][2]["length"] == 1234


def test_small_failure_probabilities_keep_their_digits():
    for text in ("from,to,Failure probability\nA,B,1e-18\n", f"from,to,p\nA,B,0.{'9' * 18}\n"):
        assert links(text) == [("A", "B", {"p": 1.0, "q": 1e-18})]


def test_units():
    G = wb.read(
        b"from,to,Uptime %,Distance (mi),Bandwidth,MTBF (years),MTTR (h)\n"
        b"A,B,99.9,100,2.5 Gbps,2,8\n"
    )
    expected = {"p": 0.999, "length": 160.9344, "capacity": 2500, "mtbf": 17520, "mttr": 8}
    assert G.edges["A", "B"] == expected
    assert G.graph == {"length_unit": "km", "capacity_unit": "Mbit/s"}


def test_parallel_links_and_direction():
    text = b"from,to,p\nA,B,0.9\nB,A,0.8\nA,A,0.5\n"
    assert type(wb.read(text)) is nx.MultiGraph
    assert sorted(p for *_, p in wb.read(text).edges(data="p")) == [0.5, 0.8, 0.9]
    assert type(wb.read(text, directed=True)) is nx.DiGraph
    assert wb.read(b"# Directed graph\n# FromNodeId\tToNodeId\n0\t1\n").is_directed()
    with pytest.warns(wb.WorkbenchWarning, match="two arcs"):
        G = wb.read(b"Source,Target,Type\nA,B,Directed\nB,C,Undirected\n")
    assert sorted(G.edges) == [("A", "B"), ("B", "C"), ("C", "B")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\nRome,Bari\nrome,Pisa\n", "two nodes"),
        ("from,to\nA,B\nB,A\nB,C\nC,B\n", "both directions"),
        ("from,to,p,availability\nA,B,0.9,0.8\n", "not 'availability'"),
        ("4 3\n1 2\n2 3\n1 4\n", "numbers of nodes and links"),
    ],
)
def test_doubts_are_voiced(text, message):
    with pytest.warns(wb.WorkbenchWarning, match=message):
        links(text)


def test_workbook_with_formats_notes_and_a_node_sheet():
    rows = [["Links"], [], [None, "From", "To", "Availability (%)"], [None, "NA", 7, 0.999]]
    book = workbook(Notes=[["Read me"]], Links=rows, Nodes=[["id", "p"], ["NA", 0.5], ["007", 1]])
    book["Links"]["C4"].number_format = "000"
    book["Links"]["D4"].number_format = "0.0%"
    G = wb.read(saved(book))
    assert list(G.edges(data="p")) == [("NA", "007", 0.999)]
    assert dict(G.nodes(data="p")) == {"NA": 0.5, "007": 1}


def test_workbook_with_two_link_sheets():
    content = saved(workbook(Old=[["from", "to"], [1, 2]], New=[["from", "to"], [2, 3.0]]))
    with pytest.raises(wb.InputError, match="'Old', 'New'"):
        wb.read(content)
    assert links(content, sheet="New") == [(2, 3, {})]
    with pytest.raises(wb.InputError, match="damaged"):
        wb.read(content[:-40])


def test_data_frames_keep_their_values():
    frame = pd.DataFrame({"u": [(0, 0), "1"], "v": ["1", 2], "p": [0.9, 1], "tag": [[1], None]})
    before = frame.copy()
    assert links(frame) == [((0, 0), "1", {"p": 0.9, "tag": [1]}), ("1", 2, {"p": 1})]
    assert frame.equals(before)
    assert links(pd.DataFrame([(5, 6, 0.5), (6, 7, 0.25), (7, 8, 1)]))[0] == (5, 6, {"p": 0.5})
    indexed = pd.DataFrame({"from": ["A"], "to": ["B"], "p": [0.5]}).set_index(["from", "to"])
    assert links(indexed) == [("A", "B", {"p": 0.5})]
    with pytest.raises(wb.InputError, match="keep_default_na"):
        wb.read(pd.read_csv(io.StringIO(CLEAN)))


def test_node_table():
    nodes = b"Name;Bus ID;Availability;Lat;Lon\nRome;1;99%;41,9;12,5\nMilan;2;0,5;45,464;9,19\n"
    G = wb.read(b"1 2\n", nodes=nodes)
    assert G.nodes[2] == {"p": 0.5, "pos": (9.19, 45.464), "Name": "Milan"}
    assert G.edges[1, 2]["length"] == pytest.approx(477, abs=2)
    with pytest.warns(wb.WorkbenchWarning, match="no link names: 3"):
        assert list(wb.read(b"1 2\n", nodes=pd.DataFrame({"node": [1, 2, 3]}))) == [1, 2, 3]
    with pytest.warns(wb.WorkbenchWarning, match="never fail"):
        wb.read(b"1 2\n", nodes=b"node,up\n1,0.9\n", columns={"node_p": "up"})
    with pytest.raises(wb.InputError, match="Rows 2 and 3"):
        wb.read(b"1 2\n", nodes=b"node,p\n1,0.9\n1,0.8\n")
    with pytest.raises(wb.InputError, match="Row 3, column 'p'"):
        wb.read(b"1 2\n", nodes=b"node,p\n1,0.9\n2,\n")
