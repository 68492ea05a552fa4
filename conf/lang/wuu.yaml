# The G2P reads romanised text. Text in characters needs a lexicon: neither tool has their Shanghai readings.
name: Shanghai Chinese
group: sinitic
unit: char
g2p: epitran
voice: wuu-Latn
