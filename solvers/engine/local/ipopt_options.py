"""Ipopt's options with the types that it wants. It prints a complaint about an integer for a real, or the reverse."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from ..model.trees import UnsupportedModel

IpoptOptions: TypeAlias = dict[str, float | str]

# From the list that Ipopt 3.14 prints for print_options_documentation. A test compares the two.
INTEGER_OPTIONS = frozenset(
    """
    accept_after_max_steps acceptable_iter adaptive_mu_kkterror_red_iters derivative_test_first_index file_print_level
    filter_reset_trigger limited_memory_max_history limited_memory_max_skipping max_filter_resets max_iter
    max_refinement_steps max_resto_iter max_soc max_soft_resto_iters min_refinement_steps num_linear_variables
    print_frequency_iter print_level quality_function_max_section_steps soc_method watchdog_shortened_iter_trigger
    watchdog_trial_iter_max
    mumps_mem_percent mumps_permuting_scaling mumps_pivot_order mumps_print_level mumps_scaling
    ma27_print_level ma57_block_size ma57_node_amalgamation ma57_pivot_order ma57_print_level ma57_small_pivot_flag
    ma77_buffer_lpage ma77_buffer_npage ma77_file_size ma77_maxstore ma77_nemin ma77_print_level ma86_nemin
    ma86_print_level ma97_nemin ma97_print_level spral_cpu_block_size spral_nemin spral_print_level
    pardiso_iter_coarse_size pardiso_iter_max_levels pardiso_iter_max_row_fill pardiso_max_droptol_corrections
    pardiso_max_iter pardiso_max_iterative_refinement_steps pardiso_msglvl
    """.split()  # noqa: SIM905
)
LARGEST_INTEGER_OPTION = 2**31 - 1  # they are C ints


def typed_options(options: Mapping[str, object]) -> IpoptOptions:
    return {name: _typed(name, value) for name, value in options.items()}


def refused_option(name: str, value: object) -> UnsupportedModel:
    return UnsupportedModel(f"Ipopt refuses the option {name} = {value!r}; check its name and range")


def _typed(name: str, value: object) -> float | str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return value
    if not isinstance(value, int | float):
        raise refused_option(name, value)
    if name.removeprefix("resto.") not in INTEGER_OPTIONS:  # the prefix sets an option for the restoration phase
        return float(value)
    if not (abs(value) <= LARGEST_INTEGER_OPTION and value == int(value)):
        raise refused_option(name, value)
    return int(value)  # as in max_iter = 1e4
