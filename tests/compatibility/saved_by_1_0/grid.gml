graph [
  directed 0
  multigraph 0
  workbench "{&#34;graph&#34;: {}, &#34;node&#34;: {}, &#34;link&#34;: {}, &#34;names&#34;: &#34;json&#34;}"
  node [
    id 0
    label "(0, 0)"
    workbench_name "{&#34;$tuple&#34;: [0, 0]}"
  ]
  node [
    id 1
    label "(0, 1)"
    workbench_name "{&#34;$tuple&#34;: [0, 1]}"
  ]
  node [
    id 2
    label "(0, 2)"
    workbench_name "{&#34;$tuple&#34;: [0, 2]}"
  ]
  node [
    id 3
    label "(1, 0)"
    workbench_name "{&#34;$tuple&#34;: [1, 0]}"
  ]
  node [
    id 4
    label "(1, 1)"
    workbench_name "{&#34;$tuple&#34;: [1, 1]}"
  ]
  node [
    id 5
    label "(1, 2)"
    workbench_name "{&#34;$tuple&#34;: [1, 2]}"
  ]
  edge [
    source 0
    target 3
    p 0.9
  ]
  edge [
    source 0
    target 1
    p 0.9
  ]
  edge [
    source 1
    target 4
    p 0.9
  ]
  edge [
    source 1
    target 2
    p 0.9
  ]
  edge [
    source 2
    target 5
    p 0.9
  ]
  edge [
    source 3
    target 4
    p 0.9
  ]
  edge [
    source 4
    target 5
    p 0.9
  ]
]
