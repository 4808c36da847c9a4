"""Reading a user's initial state, profile or generator. docs/files.md describes what is read.

A file passes through these modules in turn:

1. `files` unpacks it, and `formats` recognises its format.
2. It becomes a `table.Table`: by `arrays` for NumPy's and SciPy's formats, by `stored` for one of
   our results, and otherwise by `text`, `lines`, `cells` or `brackets`, and `text_table`.
3. `columns` finds the positions and their values, with the vocabulary of `names`, and `chosen`
   cuts them out.
4. `states` and `patterns` make a `State` of them, `readers` and `units` a `Profile`, and `matrices`
   a square matrix.
"""
