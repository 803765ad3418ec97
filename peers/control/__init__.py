"""The command language: one parser and one executor for every front end."""
