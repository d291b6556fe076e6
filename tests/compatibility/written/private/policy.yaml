version: 1
methods:
- band-noise
options:
  band-noise:
    alpha: 2.0
keep: []
audit: standard
max_risk: null
max_utility_loss: null
