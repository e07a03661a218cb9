"""The antenna file: each antenna described once, for plans to name."""

from oatslab.readings import Antenna
from oatslab.yamlfiles.document import Document
from oatslab.yamlfiles.schema import Name, PositiveLength, Schema, validate


class _Description(Schema):
    model: Name | None = None
    serial: Name | None = None
    element_length_m: PositiveLength | None = None


class _AntennaFile(Schema):
    antennas: dict[Name, _Description]


def parse_antennas(document: Document) -> dict[str, Antenna]:
    described = validate(_AntennaFile, document).antennas
    return {name: Antenna(**dict(description)) for name, description in described.items()}
