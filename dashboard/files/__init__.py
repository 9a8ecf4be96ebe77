"""The files that a visitor may open or upload, and the ensembles read from them."""
