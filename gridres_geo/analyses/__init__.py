"""One module an analysis: its Python function, its result, and `run` for studies."""
