name: Maltese
group: semitic
g2p: epitran
voice: mlt-Latn
phone_map: {bˤ: b, dˤ: d, jˤ: j, lˤ: l, mˤ: m, nˤ: n, rˤ: r, tˤ: t, ʔˤ: ʔ, c: k, y: i, ɐ: a, ɐː: aː, ɪ: i, ʊ: u}
