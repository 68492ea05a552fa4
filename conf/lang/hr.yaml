name: Croatian
group: slavic
g2p: epitran
voice: hrv-Latn
phone_map: {v: ʋ}
