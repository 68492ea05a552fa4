name: Finnish
group: uralic
g2p: espeak
voice: fi
numbers: fi
phone_map: {a: ɑ, aː: ɑː, ɪ: i, ɪː: iː, v: ʋ}
