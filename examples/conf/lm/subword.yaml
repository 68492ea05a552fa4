# Chosen by lm=subword.
units: subword
order: 4
