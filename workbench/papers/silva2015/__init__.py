"""Silva et al. (2015): all-terminal bounds from spanning trees and mincuts."""
