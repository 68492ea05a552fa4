name: Russian
group: slavic
g2p: espeak
voice: ru
numbers: ru
replace: {"\u0301": ""} # stress marks
phone_map: {y: ɨ, ɭ: l, ɭʲ: lʲ, ʌ: ɐ, ɑ: a, ɵ: o, ʑ: zʲ, t͡ʃʲ: t͡ɕ, j j: j}
exceptions: {б: b, в: v | f, ж: ʒ, к: k, с: s | z}
