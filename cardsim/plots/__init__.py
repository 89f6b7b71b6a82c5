"""Pictures, as PNG or SVG. Importing this package is cheap: matplotlib is imported when something is drawn."""

from cardsim.plots.canvas import check_plot_path
from cardsim.plots.comparison import plot_comparison
from cardsim.plots.error_rates import plot_errors
from cardsim.plots.fingers import plot_fingers
from cardsim.plots.fitting import plot_fitting

__all__ = ["check_plot_path", "plot_comparison", "plot_errors", "plot_fingers", "plot_fitting"]
