"""The saved model: load, transcribe, align, export."""
