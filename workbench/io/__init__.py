"""Networks from files, from the catalogue and from generators, and back to files.

`reading` opens a source (files/), hands it to its format (formats/, tables/) for a `Draft`, gives
its columns and attributes their meaning (meaning/), and builds the graph with its `Account`.
"""
