extends: [encoder.yaml]
notes:
  - Unless a row says otherwise, the source's network is trained on.
settings:
  source: {about: the model of other languages, value: universal, kind: name}
common:
  source: $source
