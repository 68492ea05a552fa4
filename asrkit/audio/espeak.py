"""The espeak-ng library, which both spells words in IPA and speaks."""

import ctypes
import threading
from functools import cache

from asrkit.errors import AsrkitError

_SYNCHRONOUS, _DONT_EXIT, _UTF8, _IPA, _RATE, _PITCH = 2, 0x8000, 1, 2, 1, 3
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)
_LOCK = threading.Lock()  # the library keeps its voice and its buffers in globals


class _Espeak:
    def __init__(self) -> None:
        import espeakng_loader

        self.library = ctypes.CDLL(espeakng_loader.get_library_path())
        self.library.espeak_TextToPhonemes.restype = ctypes.c_char_p
        data = espeakng_loader.get_data_path()
        self.rate: int = self.library.espeak_Initialize(_SYNCHRONOUS, 0, data.encode(), _DONT_EXIT)
        if self.rate <= 0:
            raise AsrkitError("espeak-ng cannot load its data.", "Install asrkit in a folder with a short path.", data)
        self.voice = ""

    def select(self, voice: str) -> None:
        if voice != self.voice:
            self.voice = ""
            if self.library.espeak_SetVoiceByName(voice.encode()):
                raise AsrkitError(f"espeak-ng has no voice {voice!r}.", "Use a name such as de, en-US or pt-BR.")
            self.voice = voice


_shared = cache(_Espeak)


def phonemes(text: str, voice: str) -> str:
    """espeak-ng's transcription of `text`, with a space between phonemes. It is IPA with other marks mixed in."""
    pointer, clauses = ctypes.c_char_p(text.encode(errors="ignore")), []
    with _LOCK:
        espeak = _shared()
        espeak.select(voice)
        while pointer.value:
            clauses.append(espeak.library.espeak_TextToPhonemes(ctypes.byref(pointer), _UTF8, _IPA | ord(" ") << 8))
    return b" ".join(filter(None, clauses)).decode(errors="ignore")
