name: Basque
group: basque
g2p: espeak
voice: eu
phone_map: {ɪ: j, ʊ: w}
