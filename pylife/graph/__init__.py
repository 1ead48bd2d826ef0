"""The one expression graph, with its derivatives and its values in NumPy.

Every node is an `algebra.Term`. A term is either as someone has `written` it, or in the canonical
form of `algebra`. NumPy code that runs on a `symbolic` array writes terms too. `calculus`
differentiates any of them, and `schedule` orders them for `doubles` or for the printer of C.
"""
