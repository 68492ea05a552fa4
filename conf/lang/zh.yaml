# Reading the characters needs the cjk extra.
name: Mandarin Chinese
group: sinitic
unit: char
g2p: pinyin
voice: cmn-Latn
replace: {"0": 零, "1": 一, "2": 二, "3": 三, "4": 四, "5": 五, "6": 六, "7": 七, "8": 八, "9": 九} # digit by digit
