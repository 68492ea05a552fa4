name: Italian
group: romance
g2p: espeak
voice: it
numbers: it
phone_map: {ɪ: i, ʊ: u, ɾ: r, aː: a, eː: e, ɛː: ɛ, iː: i, oː: o, ɔː: ɔ, uː: u}
