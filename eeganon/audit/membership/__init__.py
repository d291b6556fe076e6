"""Can somebody who holds other EEG of a person tell that this person took part?"""
