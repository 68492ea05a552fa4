name: Vietnamese
group: austroasiatic
unit: syllable
kind: vietnamese
g2p: rules
dialect: north
tones: true
