extends: [encoder.yaml]
notes:
  - Unless a row says otherwise, the shipped model `universal` is ported.
common:
  source: universal
