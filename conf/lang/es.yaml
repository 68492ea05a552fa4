name: Spanish
group: romance
g2p: espeak
voice: es
numbers: es
phone_map: {ɛ: e, ɔ: o, ɪ: j, ʊ: w}
