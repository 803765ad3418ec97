"""The paper's experiments, rerun on real swarms under virtual time, and their figures.

`runs` and `farm` run swarms and return plain data. `table`, `portraits` and `curves` present that
data, and run nothing. `plan` says which runs make which figure.
"""
