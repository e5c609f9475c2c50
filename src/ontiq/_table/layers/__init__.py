"""Measuring many commuting products on a wide state, with one pass over the rows for 64 of them."""

from .four_russians import finish_layer
from .held_products import LAYERS_FROM, Layer, layer_for
from .joining import change_generator_in, exchange_pair_in, expansion_in

__all__ = [
    "LAYERS_FROM",
    "Layer",
    "change_generator_in",
    "exchange_pair_in",
    "expansion_in",
    "finish_layer",
    "layer_for",
]
