name: Greek
group: hellenic
g2p: espeak
voice: el
exceptions: {η: i, ή: i, ο: o, ω: o, μ: m, ν: n, σ: s, τ: t, κ: k, θ: θ}
