name: Estonian
group: uralic
g2p: espeak
voice: et
phone_map: {ɵ: ɤ, ɵː: ɤː, a: ɑ, aː: ɑː, ɪ: i, ʊ: u, ɛ: e, ɔ: o, ʎ: lʲ, ɲ: nʲ}
