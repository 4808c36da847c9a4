# The whole public API. lazy_loader reads this list, and so do type checkers.

from .api.comparison import Comparison as Comparison
from .api.comparison import compare as compare
from .api.correlations import Correlations as Correlations
from .api.correlations import correlation as correlation
from .api.curves import arctic_curve as arctic_curve
from .api.derivation import derive as derive
from .api.draws import configurations as configurations
from .api.draws import stationary as stationary
from .api.draws import trajectories as trajectories
from .api.evolution import distribution as distribution
from .api.evolution import dyson_gas as dyson_gas
from .api.evolution import evolve as evolve
from .api.laws import counts as counts
from .api.laws import tagged as tagged
from .api.replay import replay as replay
from .api.tilting import condition as condition
from .api.tilting import condition_density as condition_density
from .api.tilting import condition_ssep as condition_ssep
from .conditioning.chain import MarkovChain as MarkovChain
from .errors import AccuracyError as AccuracyError
from .errors import InputError as InputError
from .errors import SdepError as SdepError
from .hydro.functionals import current_functional as current_functional
from .hydro.functionals import dyson_current as dyson_current
from .hydro.functionals import hilbert_transform as hilbert_transform
from .io.inputs.readers import read_matrix as read_matrix
from .io.inputs.readers import read_profile as read_profile
from .io.inputs.readers import read_start as read_start
from .io.results.storage import load as load
from .io.results.storage import save as save
from .model.closed_forms import escape_rate as escape_rate
from .model.closed_forms import psi as psi
from .model.closed_forms import sine_kernel as sine_kernel
from .model.closed_forms import spectral_gap as spectral_gap
from .model.closed_forms import structure_factor as structure_factor
from .model.lattice import Line as Line
from .model.lattice import Ring as Ring
from .model.profile import Profile as Profile
from .model.state import State as State
from .model.state import Stationary as Stationary
from .plotting.results import plot as plot
from .report.verification import verify as verify
from .spin.chain import XXChain as XXChain

__version__: str
