# García Bautista (2026), Biometric identification and authentication based on EEG signals:
# log spectra with a linear SVM, and where in the signal identity lies.
version: 1
features: [psd]
models: [svm, logistic, lda]
splits: [time, task]
analyses:
  channels: true
  subsets:
    frontal: [Fp1, Fp2, F3, F4]
    occipital: [O1, O2]
  shap: true
  bands: true
  conditions: true
  people: [5, 10, 20]
  seconds: [4, 10, 20]
