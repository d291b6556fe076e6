# Usman et al., Balancing noise reduction and neural signature preservation in EEG biometrics:
# lenient PREP against raw signals, MFCC, and a voting ensemble.
version: 1
segment: 5
preprocessing: [none, prep]
features: [mfcc]
models: [xgboost, random-forest, rbf-svm, decision-tree, vote]
splits: [time]
options:
  prep: {line: 50}
