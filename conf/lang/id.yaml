name: Indonesian
group: austronesian
g2p: espeak
voice: id
numbers: id
phone_map: {ɪ: j, ʊ: w}
