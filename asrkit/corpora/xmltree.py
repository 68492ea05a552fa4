"""Parse XML that comes from a user, keeping each element's line."""

from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from asrkit.errors import AsrkitError


def parse_xml(text: str, path: Path, remedy: str) -> tuple[Element, dict[Element, int]]:
    """Entity declarations, which can expand without bound, are refused."""
    builder = TreeBuilder()
    parser = expat.ParserCreate()
    lines = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag, attributes)] = parser.CurrentLineNumber

    def refuse(*_: object) -> None:
        cause = "declares XML entities, which asrkit does not expand"
        raise AsrkitError(cause, remedy, path, parser.CurrentLineNumber)

    parser.StartElementHandler = start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"is not valid XML: {expat.ErrorString(error.code)}"
        raise AsrkitError(cause, remedy, path, error.lineno) from error
    return builder.close(), lines
