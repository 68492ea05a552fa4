name: Catalan
group: romance
g2p: espeak
voice: ca
numbers: ca
