name: Dutch
group: germanic
g2p: espeak
voice: nl
numbers: nl
phone_map: {ɵ: ʏ, ɾ: r, ɪː: eː, tʲ: t j}
