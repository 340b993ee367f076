"""XML, for the formats that are written in it."""

import re
from xml.etree import ElementTree

from spechdc.readers.source import Source


def root_name(source: Source) -> str | None:
    """The first element's name, without its prefix, if the file looks like XML."""
    start = re.sub(r"(?s)<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(\[.*?\])?\s*>", "", source.start)
    found = re.match(r"\s*<(?:\w+:)?([\w.-]+)(\s+[\w:.-]+\s*=|\s*>\s*<|\s*/>)", start)
    return found[1].lower() if found else None


def parse(source: Source) -> ElementTree.Element:
    """The root, with all namespaces dropped."""
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", source.markup())  # decoded, whatever it declares
    root = ElementTree.fromstring(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
