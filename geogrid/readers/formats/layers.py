"""Pick one layer or sheet from a file that may have several."""

from collections.abc import Callable

from geogrid.core.errors import InputError
from geogrid.readers.columns.values import quoted
from geogrid.readers.formats.unpack import Input

# As QGIS writes it.
LAYER_MARK = "|layername="


def choose_layer(
    file: Input, noun: str, layers: list[str], suits: Callable[[str], bool], *, by_flag: bool = True
) -> str:
    """The layer that was asked for by name or number, else the only one that suits."""
    if not layers:
        raise InputError(f"{file.name}: has no {noun}s. Check that it was exported in full.")
    if file.layer is None:
        layers = layers if len(layers) == 1 else list(filter(suits, layers)) or layers
        if len(layers) == 1:
            return layers[0]
        cause = f"has several {noun}s"
    else:
        if file.layer in layers:
            return file.layer
        for number, layer in enumerate(layers, 1):
            if file.layer.strip().casefold() in (layer.strip().casefold(), str(number)):
                return layer
        cause = f"has no {noun} {file.layer!r}. Its {noun}s"
    remedy = (
        f"with --layer, for example --layer {quoted(layers[0])}"
        if by_flag
        else f'after the file\'s name, for example "{file.name}{LAYER_MARK}{layers[0]}"'
    )
    raise InputError(f"{file.name}: {cause}: {', '.join(layers)}. Choose one {remedy}.")
