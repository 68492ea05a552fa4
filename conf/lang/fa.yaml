name: Persian
group: iranian
g2p: espeak
voice: fa
numbers: fa
# Arabic yeh and kaf, the half space, the tatweel and the short vowels are written at will.
replace: {"ي": "ی", "ى": "ی", "ك": "ک", "\u200c": " ", "\u0640": "", "\u064e": "", "\u064f": "", "\u0650": "", "\u0651": ""}
phone_map: {a: æ, aː: ɑ, ɑː: ɑ, eː: e, iː: i, oː: o, uː: u}
