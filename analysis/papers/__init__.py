"""The bundled papers: their studies, claims and figures, and the reports on them."""
