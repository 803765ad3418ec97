"""PageRank, by surfer tokens that split, walk, or follow the paper's Algorithm 2."""
