"""Small files of our own, in the formats of power, water and road engineers, and of solvers."""

import json

MATPOWER = """function mpc = five
%FIVE  It's made up: [ brackets; in comments don't count.
mpc.version = '2';
mpc.baseMVA = 50/3;
mpc.bus = [ % loads in kW
    1  3     0 0 0 0 1 1 0 12/sqrt(3) 1 1.1 0.9;
    2  1  2000 0 0 0 1 1 0 12 1 1.1 0.9
    3, 1,  500,0,0,0,1,1,0,12,1,1.1,0.9;
    4  2  -100 0 0 0 ...
        1 1 0 12 1 1.1 0.9;
    50 4   700 0 0 0 1 1 0 12 1 1.1 0.9;
];
mpc.gen = [
    1 0 0 Inf -Inf 1 100 1 50/4 0;
    2 0 0 0 0 1 100 0 10 0;
    3 0 0 0 0 1 100 1 0 0;
    4 0 0 0 0 1 100 1 3 0; 4 0 0 0 0 1 100 1 2 0;
];
mpc.branch = [
    1 2 0.1 0.1 0 40 0 0 0 0 1 -360 360;
    1 2 0.1 0.1 0 0 0 0 0 0 1 -360 360;
%   1 4 0.1 0.1 0 0 0 0 0 0 1 -360 360;
    2 3 0.1 0.1 0 9 0 0 0 0 1 -360 360;
    1 3 0.1 0.1 0 9 0 0 0 0 0 -360 360;
    3 4 0.1 0.1 0 9 0 0 0 0 1 -360 360;
    4 50 0.1 0.1 0 9 0 0 0 0 1 -360 360;
];
%{
mpc.branch = [];
%}
mpc.bus_name = { 'Dam 100%'; 'O''Hare ]'; 'c'; 'd'; 'e' };
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (mpc.bus(1, BASE_KV)^2);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""
EPANET = """[TITLE]
[draft] of a small town
[JUNCTIONS]
;ID Elev Demand
 J1 10 5
 J2 10 7 ; replaced below
 "J 3" 10
[RESERVOIRS]
 R 100
[tanks]
 T 50 1 0 5 10 0
[PIPES]
 p1 J1 J2 1500 300 100 0 Open
 p2 J2 "J 3" 500 300 100 CV
 p3 J1 "J 3" 800 300 100 0 Closed
 p4 T J2 250 300 100 0 Closed
[PUMPS]
 u1 R J1 HEAD c1
[VALVES]
 v1 T J1 300 TCV 1 0
[DEMANDS]
 J2 1 ;homes
 J2 2 ;shops
[STATUS]
 u1 Closed
 v1 Closed
[CONTROLS]
 LINK u1 0.8 AT TIME 2
 LINK v1 CLOSED AT TIME 3
[RULES]
RULE 1
IF TANK T LEVEL ABOVE 2
AND PIPE p3 STATUS IS OPEN
THEN PUMP u1 STATUS IS CLOSED
AND PIPE p4 STATUS IS OPEN
[OPTIONS]
 Units LPS
 Demand Multiplier 2
[COORDINATES]
 J1 0 0
 J2 3 0
[VERTICES]
 p1 1 1
[END]
"""


def frame(columns, rows):
    """A table of pandapower's JSON, from its rows by index."""
    table = {"columns": columns.split(), "index": list(rows), "data": list(rows.values())}
    kind = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": "split"}
    return kind | {"_object": json.dumps(table)}


GRID = {
    "bus": ("name vn_kv in_service", {b: [f"B{b}", 20, b != 9] for b in (0, 1, 2, 3, 4, 5, 9)}),
    "line": (
        "from_bus to_bus length_km max_i_ka parallel in_service availability",
        {
            0: [1, 2, 2.5, 0.1, 2, True, 0.9],
            4: [2, 3, 1, 0.1, 1, True, 0.8],
            5: [1, 3, 1, 0.1, 1, True, 0.9],
            6: [3, 4, 1, 0.1, 1, False, 0.9],
            7: [3, 9, 1, 0.1, 1, True, 0.9],
        },
    ),
    "trafo": ("hv_bus lv_bus sn_mva in_service", {0: [0, 1, 40, True], 5: [0, 2, 40, True]}),
    "trafo3w": ("hv_bus mv_bus lv_bus in_service", {0: [0, 3, 4, True]}),
    "switch": (
        "bus element et closed",
        {
            0: [3, 5, "l", False],
            1: [1, 0, "l", True],
            2: [2, 5, "t", False],
            3: [0, 0, "t3", False],
            4: [4, 5, "b", True],
            5: [0, 5, "b", False],
        },
    ),
    "ext_grid": ("bus in_service", {0: [0, True], 1: [5, False]}),
    "gen": ("bus slack in_service", {0: [2, False, True], 1: [4, True, True]}),
    "load": (
        "bus p_mw scaling in_service",
        {0: [3, 2, 0.5, True], 1: [3, 0.25, 1, True], 2: [2, 7, 1, False]},
    ),
}


def pandapower_json(tables, **more):
    frames = {name: frame(*table) for name, table in tables.items()}
    kind = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}
    return json.dumps(kind | {"_object": frames | more})


def collection(*features, **more):
    """GeoJSON from pairs of coordinates and properties."""

    def geometry(coordinates):
        depth = len(str(coordinates)) - len(str(coordinates).lstrip("["))
        kind = ("Point", "LineString", "MultiLineString")[depth - 1]
        return {"type": kind, "coordinates": coordinates}

    listed = [{"type": "Feature", "geometry": geometry(c), "properties": p} for c, p in features]
    return json.dumps({"type": "FeatureCollection", "features": listed, **more})


PANDAPOWER = pandapower_json(GRID)
GEOJSON = collection(
    ([[0, 0], [0, 1, 35], [1, 1]], {"availability": 0.9}),
    ([[[1, 1], [1.5, 1]], [[1.5, 1], [2, 1]]], {"availability": 0.8}),
    ([[0.0, 0.0], [2, 1]], {"availability": 0.5, "owner": None}),
    ([0, 0], {"name": "Port", "demand": 3}),
)
TNTP = """<NUMBER OF ZONES> 1
<NUMBER OF NODES> 3
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 3
<ORIGINAL HEADER>~ Tail Head Capacity (veh/h) Length (ft) Time ;
<END OF METADATA>

~ init_node term_node capacity length free_flow_time ;
 1 2 900 5280 1 ;
 2 1 900 5280 1 ;
 2 3 450 1000 1;
"""
DIMACS = "c a flow\np max 4 3\nn 1 s\nn 3 t\na 1 2 5\na 2 3 4\nc between\na 1 3 1\n"
STP = """33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "three"
END
SECTION Graph
Nodes 3
Edges 2
E 1 2 7
E 2 3 1
END
SECTION Terminals
Terminals 2
T 1
T 3
END
SECTION Tree Decomposition
s td 1 3 3
1 2
END
EOF"""
DOT = r"""graph "a ring" { /* not -- a link */
  edge [p=0.9]; a [label="Le\nHavre", pos="1,2!"]
# a line of the preprocessor
  a:n -- b -- {c; "d" + "e"} [color=red][len=2]
  subgraph cluster { edge [p="1e-05"] c -- "de" } // nor -- this
  b -- a; f [label=<<b>F</b>>]
}"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
<graph><attributes class="edge"><attribute id="0" title="reliability" type="double">
<default>0.5</default></attribute></attributes>
<attributes class="node"><attribute id="0" title="demand" type="integer"/></attributes>
<nodes><node id="0" label="A"><viz:position x="1" y="2"/></node>
<node id="1" label="B"><attvalues><attvalue for="0" value="4"/></attvalues></node></nodes>
<edges><edge source="0" target="1" weight="2"/><edge source="0" target="1" type="mutual">
<attvalues><attvalue for="0" value="0.9"/></attvalues></edge></edges></graph></gexf>"""
