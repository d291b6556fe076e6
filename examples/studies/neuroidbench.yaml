# Chaurasia et al., NeuroIDBench: authentication from epochs round stimuli. It needs events and two sessions.
version: 1
window: [-0.2, 0.8]
preprocessing: [band-pass+baseline+reject]
features: [ar+band-power]
models: [rbf-svm, random-forest, knn, lda, naive-bayes, logistic]
splits: [single-session, session]
attackers: [known, unknown]
options:
  band-pass: {low: 1, high: 50}
  reject: {peak_to_peak: 200}
