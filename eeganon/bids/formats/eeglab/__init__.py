"""EEGLAB sets, and the MATLAB files that hold them."""
