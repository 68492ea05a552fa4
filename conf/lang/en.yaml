name: English
group: germanic
g2p: espeak
voice: en-US
numbers: en
replace: {"&": " and ", "%": " percent "}
phone_map: {ɜː: ɜ ɹ, ɜː ɹ: ɜ ɹ, ə ɹ ɹ: ə ɹ, ɐ: ə}
exceptions: {a: ə | eɪ, the: ðə | ði, to: tuː | tə}
