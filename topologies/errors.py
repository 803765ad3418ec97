"""The one error that this package raises for bad input."""


class GraphError(ValueError):
    """A graph cannot be read or built. The message names the cause and is fit to show a user."""


def error_at(name: str, line: int, cause: str) -> GraphError:
    """An error that points to a line of a file, counted from 1."""
    return GraphError(f"{name}, line {line}: {cause}")


def excerpt(text: str, width: int = 40) -> str:
    """Quote input for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= width else text[:width] + "...")
