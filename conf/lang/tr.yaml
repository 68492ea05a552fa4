name: Turkish
group: turkic
g2p: epitran
voice: tur-Latn
numbers: tr
replace: {I: ı, İ: i}
