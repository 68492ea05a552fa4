name: Swedish
group: germanic
g2p: espeak
voice: sv
numbers: sv
phone_map: {s x: ɧ, x: ɧ}
