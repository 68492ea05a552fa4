name: Portuguese (Brazil)
group: romance
g2p: espeak
voice: pt-BR
numbers: pt_BR
phone_map: {
  æ: ɐ, y: i, ʊ: u, ɪ: j, r: ɾ, ɾ ə: ɾ, l j: ʎ, ʊ̃: w̃, a ʊ: a w, e ʊ: e w, ɛ ʊ: ɛ w, i ʊ: i w, o ʊ: o w, ɐ̃ y: ɐ̃ j,
  # espeak-ng writes a nasal vowel as a vowel and ŋ.
  ŋ: "", e ŋ: ẽ, e ɪ ŋ: ẽ, i ŋ: ĩ, o ŋ: õ, u ŋ: ũ, a ŋ: ɐ̃,
  e ɪ m p: ẽ p, e ɪ m b: ẽ b, i m p: ĩ p, i m b: ĩ b, o m p: õ p, o m b: õ b, ɐ̃ m p: ɐ̃ p, ɐ̃ m b: ɐ̃ b,
}
exceptions: {e: i, é: ɛ, o: u, à: a}
