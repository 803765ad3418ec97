"""How much a file or a built-in may ask for."""

MAX_BYTES = 256 * 2**20
"""The most that is read, before or after unpacking: an edge list of some 15 million links."""

MAX_EXPANSION = 200
"""How many times its size a packed file may grow. Edge lists grow about 4 times, and XML 20."""

FREE_BYTES = 32 * 2**20
"""Up to this size any growth is allowed, as a sparse matrix packs almost to nothing."""

MAX_STREAMS = 100_000
"""How many packed streams may follow each other in one file."""

MAX_DEPTH = 100
"""How deep elements, lists, objects and subgraphs may nest."""

MAX_NODES = 1_000_000
"""For nodes that are counted and not listed: in a built-in, or in a file's header."""

MAX_LINKS = 5_000_000
"""For links that are implied and not listed: in a built-in, or between DOT subgraphs."""
