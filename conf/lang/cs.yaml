name: Czech
group: slavic
g2p: espeak
voice: cs
numbers: cs
phone_map: {h: ɦ, ɪ: j}
exceptions: {a: a, i: i, o: o, k: k, s: s, v: v | f, z: z | s}
