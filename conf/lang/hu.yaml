name: Hungarian
group: uralic
g2p: espeak
voice: hu
numbers: hu
phone_map: {ɑ: ɒ, ɑː: ɒ, ʎ: j}
exceptions: {s: ʃ}
