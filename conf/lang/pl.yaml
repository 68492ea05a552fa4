name: Polish
group: slavic
g2p: espeak
voice: pl
numbers: pl
phone_map: {ɲʲ: ɲ, bʲ: b, fʲ: f, mʲ: m, pʲ: p, tʲ: t, vʲ: v, kʲ: c, ɡʲ: ɟ}
exceptions: {w: v | f, z: z | s}
