name: French
group: romance
g2p: espeak
voice: fr
numbers: fr
# espeak-ng reads some words as English.
phone_map: {ɪ: i, iː: i, ʊ: u, uː: u, yː: y, ɒ: ɔ, ɔː: ɔ, ɜː: œ, ʌ: œ, ɑː: a, ɐ: a, ɹ: ʁ, θ: t, ð: z, h: ""}
exceptions: {t: t}
