version: 1
segment: 1
preprocessing: [lab-centre]
features: [psd, lab-roughness]
models: [lab-nearest]
splits: [time]
anonymisers:
  - {method: band-noise, options: {bands: "beta,gamma", alpha: 5}, at: test}
options:
  band-noise: {joins: hard}
