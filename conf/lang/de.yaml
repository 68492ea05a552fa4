name: German
group: germanic
g2p: espeak
voice: de
numbers: de
phone_map: {r: ʁ, ɾ: ʁ, ɜ: ɐ, ɑː: aː, ɑ: a, ɔ ø: ɔ ʏ, ɒ: ɔ, ɹ: ʁ}
