name: Esperanto
group: romance
g2p: espeak
voice: eo
numbers: eo
phone_map: {ɪ: j, ʊ: w}
