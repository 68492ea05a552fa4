name: Arabic
group: semitic
kind: arabic
g2p: rules
buckwalter: true
vocalized: []
min_probability: 0.01
