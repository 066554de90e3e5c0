__version__ = "1.0.0"

CITATION = (
    "A. Perilli, C. Pierleoni, G. Ciccotti and J.-P. Ryckaert, "
    "On the force–velocity relationship of a bundle of rigid living filaments (2017)"
)
