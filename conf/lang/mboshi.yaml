# A language as a letter-to-IPA table. Copy this file to add your own, and pass its path as lang.
name: Mboshi
group: bantu
g2p: table
tones: true # an acute accent is high tone, and stays on the vowel
letters:
  a: a
  e: e
  ε: ɛ
  ɛ: ɛ
  i: i
  o: o
  ω: ɔ
  ɔ: ɔ
  u: u
  b: b
  bh: β
  bv: b͡v
  c: k
  d: d
  dz: dz
  f: f
  g: ɡ
  gh: ɣ
  h: h
  k: k
  l: l
  m: m
  n: n
  ng: ŋ ɡ
  ny: ɲ
  p: p
  pf: pf
  r: r
  s: s
  t: t
  ts: ts
  v: v
  w: w
  y: j
  z: z
