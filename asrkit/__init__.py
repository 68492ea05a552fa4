"""Speech recognition recipes for languages with minutes or hours of speech."""

__version__ = "0.1.0"
