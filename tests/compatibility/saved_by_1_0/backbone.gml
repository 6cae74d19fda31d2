graph [
  directed 0
  multigraph 1
  name "Backbone"
  workbench "{&#34;graph&#34;: {}, &#34;node&#34;: {}, &#34;link&#34;: {}, &#34;names&#34;: &#34;text&#34;}"
  node [
    id 0
    label "Z&#252;rich"
    p 0.999
    x 8.54
    y 47.37
  ]
  node [
    id 1
    label "=Bern, HB"
    x 7.45
    y 46.95
  ]
  node [
    id 2
    label "Gen&#232;ve"
    x 6.14
    y 46.2
  ]
  node [
    id 3
    label "Alone"
    x 9.0
    y 46.0
  ]
  edge [
    source 0
    target 1
    p 0.99
    length 95.5
    capacity 10
    name "north"
    key 0
  ]
  edge [
    source 0
    target 1
    p 0.95
    length 120.0
    capacity 40
    name "south"
    key 1
  ]
  edge [
    source 1
    target 2
    p 0.999999999999
    q 1.0e-12
    length 130.0
    capacity 10
    name "w"
    key 0
  ]
]
