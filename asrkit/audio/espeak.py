"""The espeak-ng library, which both spells words in IPA and speaks."""

import _ctypes
import ctypes
import threading

from asrkit.errors import AsrkitError

_SYNCHRONOUS, _DONT_EXIT = 2, 0x8000  # from speak_lib.h, as are the next two lines
_UTF8, _IPA, _BY_CHARACTER = 1, 2, 1
_RATE, _PITCH = 1, 3
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)


class _Espeak:
    """The library keeps its voice and buffers in globals, so there is one of these, used under its lock."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._library: ctypes.CDLL | None = None
        self._voice = ""
        self.rate = 0

    def with_voice(self, voice: str) -> ctypes.CDLL:
        library = self._library = self._library or self._load()
        if voice != self._voice:
            self._voice = ""
            if library.espeak_SetVoiceByName(voice.encode()):
                raise AsrkitError(
                    f"espeak-ng has no voice {voice!r}.", "Use a name such as de, en-US or pt-BR."
                )
            self._voice = voice
        return library

    def unload(self) -> None:
        if self._library:
            self._library.espeak_Terminate()
            vars(_ctypes)["dlclose" if hasattr(_ctypes, "dlclose") else "FreeLibrary"](
                self._library._handle
            )
            self._library, self._voice = None, ""

    def _load(self) -> ctypes.CDLL:
        import espeakng_loader

        library, data = (
            ctypes.CDLL(espeakng_loader.get_library_path()),
            espeakng_loader.get_data_path(),
        )
        library.espeak_TextToPhonemes.restype = ctypes.c_char_p
        self.rate = library.espeak_Initialize(_SYNCHRONOUS, 0, data.encode(), _DONT_EXIT)
        if self.rate <= 0:
            raise AsrkitError(
                "espeak-ng cannot load its data.",
                "Install asrkit in a folder with a short path.",
                data,
            )
        return library


_ESPEAK = _Espeak()


def phonemes(text: str, voice: str) -> str:
    """espeak-ng's transcription of `text`, with a space between phonemes. It is IPA with other marks mixed in."""
    encoded = text.encode(errors="ignore")
    pointer, clauses = ctypes.c_char_p(encoded), []
    with _ESPEAK.lock:
        library = _ESPEAK.with_voice(voice)
        while pointer.value:
            clauses.append(
                library.espeak_TextToPhonemes(ctypes.byref(pointer), _UTF8, _IPA | ord(" ") << 8)
            )
    return b" ".join(filter(None, clauses)).decode(errors="ignore")


def synthesize(text: str, voice: str, speed: int, pitch: int) -> tuple[bytes, int]:
    """16-bit samples of `text`, and their rate."""
    encoded, blocks = text.encode(errors="ignore"), []

    @_Callback
    def collect(samples: int | None, count: int, events: int | None) -> int:
        if samples:
            blocks.append(ctypes.string_at(samples, 2 * count))
        return 0

    with _ESPEAK.lock:
        _ESPEAK.unload()  # nothing else resets its oscillators, which would carry over from the last sentence
        library = _ESPEAK.with_voice(voice)
        library.espeak_ng_SetRandSeed(ctypes.c_long(1))
        library.espeak_SetParameter(_RATE, speed, 0)
        library.espeak_SetParameter(_PITCH, pitch, 0)
        library.espeak_SetSynthCallback(collect)
        library.espeak_Synth(
            encoded, ctypes.c_size_t(len(encoded) + 1), 0, _BY_CHARACTER, 0, _UTF8, None, None
        )
        return b"".join(blocks), _ESPEAK.rate
