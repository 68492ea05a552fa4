name: Tamil
group: dravidian
g2p: espeak
voice: ta
phone_map: {ʌ: a, ʉ: ɯ, ɪ: i, ɹ: ɾ, v: ʋ}
