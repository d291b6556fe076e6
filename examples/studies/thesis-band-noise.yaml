# The same thesis's band noise, against an attacker who trains on clean EEG (test) and one who retrains (both).
version: 1
features: [psd]
models: [svm]
splits: [time]
anonymisers:
  - {method: band-noise, options: {bands: "beta,gamma", alpha: 0.5}}
  - {method: band-noise, options: {bands: "beta,gamma", alpha: 5}}
  - {method: band-noise, options: {bands: "theta,alpha,beta", alpha: 30}}
options:
  band-noise: {joins: hard}
