name: Welsh
group: celtic
g2p: espeak
voice: cy
phone_map: {ø: ɨ, ʌ: ə, ɑ: a, ç: x, e: ɛ}
exceptions: {o: o}
