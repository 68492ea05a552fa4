name: Korean
group: koreanic
unit: char
g2p: epitran
voice: kor-Hang
numbers: ko
