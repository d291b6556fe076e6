# d'Argenio and Masullo, Human Identification attraverso analisi dei segnali EEG:
# classical features with forests and an LSTM, and how much a random split flatters them.
version: 1
preprocessing: [band-pass]
features: [reflection+mfcc+spectral-shape+wavelet]
models: [random-forest, xgboost, lstm]
splits: [random, run]
options:
  band-pass: {low: 0.2, high: 50}
  random-forest: {grid: {depth: [10, 20]}}
  xgboost: {trees: 40}
