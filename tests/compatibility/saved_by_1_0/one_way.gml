graph [
  directed 1
  multigraph 0
  workbench "{&#34;graph&#34;: {}, &#34;node&#34;: {}, &#34;link&#34;: {}, &#34;names&#34;: &#34;integers&#34;}"
  node [
    id 0
    label "1"
  ]
  node [
    id 1
    label "2"
  ]
  node [
    id 2
    label "3"
  ]
  edge [
    source 0
    target 1
    p 0.9
    status "open"
    duct "A"
    circuits 2
  ]
  edge [
    source 0
    target 2
    p 0.9
    status "open"
    duct "A"
    circuits 2
  ]
  edge [
    source 1
    target 0
    p 0.9
    status "open"
    duct "A"
    circuits 2
  ]
  edge [
    source 1
    target 2
    p 0.9
    status "open"
    duct "A"
    circuits 2
  ]
]
