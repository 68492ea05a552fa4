name: Lithuanian
group: baltic
g2p: epitran
voice: lit-Latn
numbers: lt
phone_map: {ɐ: a, ɪ: i, ʊ: u, ɕ: ʃʲ, ʑ: ʒʲ, t͡ɕ: t͡ʃʲ, d͡ʑ: d͡ʒʲ}
