# Reading kanji needs the cjk extra.
name: Japanese
group: japonic
unit: char
g2p: kana
voice: jpn-Hira
numbers: ja
phone_map: {ɰ: w, ã: ɴ, ẽ: ɴ, ĩ: ɴ, õ: ɴ, ɯ̃: ɴ}
exceptions: {は: wa, へ: e, こんにちは: koɲɲitɕiwa}
