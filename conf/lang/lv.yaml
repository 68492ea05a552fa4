name: Latvian
group: baltic
g2p: espeak
voice: lv
numbers: lv
