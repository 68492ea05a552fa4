name: English
group: germanic
g2p: espeak
voice: en-US
numbers: en
replace: {"&": " and ", "%": " percent "}
