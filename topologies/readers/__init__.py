"""A reader for each format. `edgelist` streams its links, and the others fill a `Draft`.

The standard library parses CSV, XML and JSON. NetworkX's readers are not used, because they refuse
or alter real files: its GML reader stops at a repeated link, a shared label or an accent, its
Pajek reader merges nodes that share a label, and none of them bounds what a file may ask for.
"""
