"""Other programs on the benchmark's problem, each in the fastest way that we found.

Each function does its set-up and returns a callable, the part to be timed, which gives the pH of every state
and NaN where the program fails. Most start from the state before, so give the loadings in rising order.
"""

import io
import math
from collections.abc import Callable
from contextlib import redirect_stdout
from string import ascii_lowercase

import numpy as np

from .reference import Array, Problem, formation

Prepared = Callable[[], Array]

_PHREEQC_STEPS = 500
# PHREEQC insists on water's redox species. A huge ion size makes the Debye-Hueckel term vanish.
_PHREEQC_IDEAL = "-gamma 1e12 0"
PHREEQC_WATER = f"""
SOLUTION_MASTER_SPECIES
H H+ -1 H 1.008
H(0) H2 0 H
H(1) H+ -1 0
E e- 0 0 0
O H2O 0 O 16
O(0) O2 0 O
O(-2) H2O 0 0
SOLUTION_SPECIES
H+ = H+; {_PHREEQC_IDEAL}
e- = e-
H2O = H2O
2 H+ + 2 e- = H2; log_k -3.15
2 H2O = O2 + 4 H+ + 4 e-; log_k -86
"""
_PHREEQC_OUTPUT = "PRINT; -reset false; -status false\nSELECTED_OUTPUT; -reset false; -pH true"


def phreeqc(problem: Problem) -> Prepared:
    """PHREEQC, adding the gas in incremental reaction steps.

    That is over three times as fast as separate solutions, but hydroxide then takes its mass from the water,
    which moves the pH by up to 1e-4.
    """
    elements = _phreeqc_elements(problem)
    blocks = np.split(problem.gas_totals, range(_PHREEQC_STEPS, len(problem.loadings), _PHREEQC_STEPS))
    # Every step copies its block's list of steps, so one long list would cost quadratic time.
    scripts = [
        f"USE solution 1\nREACTION 1\n{elements[-1]}H4 1\n"
        + " ".join(map(repr, np.diff(block, prepend=0).tolist()))
        for block in blocks
    ]
    run = _phreeqc_runner(problem, f"{_phreeqc_solution(problem, 0.0)}\nINCREMENTAL_REACTIONS true")
    return lambda: np.concatenate(
        [run(script, len(block)) for script, block in zip(scripts, blocks, strict=True)]
    )


def phreeqc_separate(problem: Problem) -> Prepared:
    """PHREEQC with a solution for each state, as unrelated states need."""
    blocks = np.split(problem.gas_totals, range(100, len(problem.loadings), 100))
    scripts = [
        "\n".join(_phreeqc_solution(problem, gas, number) for number, gas in enumerate(block.tolist(), 1))
        for block in blocks
    ]
    run = _phreeqc_runner(problem, "")
    return lambda: np.concatenate(
        [run(script, len(block)) for script, block in zip(scripts, blocks, strict=True)]
    )


def _phreeqc_runner(problem: Problem, preamble: str) -> Callable[[str, int], Array]:
    from phreeqc import Phreeqc

    program = Phreeqc()
    if program.LoadDatabaseString(_phreeqc_database(problem)) or program.RunString(f"{preamble}\nEND\n"):
        raise RuntimeError(program.GetErrorString())

    def run(script: str, count: int) -> Array:
        program.RunString(f"{_PHREEQC_OUTPUT}\n{script}\nEND\n")
        # An error ends the script, and the states after it count as failures.
        solved = [
            program.GetSelectedOutputValue(row, 0) for row in range(1, program.GetSelectedOutputRowCount())
        ]
        return np.array(solved + [math.nan] * (count - len(solved)))

    return run


def _phreeqc_elements(problem: Problem) -> list[str]:
    return [f"Q{letter}" for letter in ascii_lowercase[: len(problem.totals) + 1]]


def _phreeqc_solution(problem: Problem, gas: float, number: int = 1) -> str:
    totals = zip(_phreeqc_elements(problem), [*problem.totals.values(), gas], strict=True)
    return f"SOLUTION {number}; units mol/kgw; pH 9 charge; " + "; ".join(
        f"{name} {total}" for name, total in totals
    )


def _phreeqc_database(problem: Problem) -> str:
    """Each neutral component is an element with four hydrogens to lose.

    No reaction includes water, whose activity PHREEQC would compute for itself.
    """
    elements = _phreeqc_elements(problem)
    lines = [PHREEQC_WATER]
    for (*counts, charge), ln_k in zip(*formation(problem), strict=True):
        held = [(element, count) for element, count in zip(elements, counts, strict=True) if count]
        if held:
            name = "".join(f"{element}{count if count > 1 else ''}" for element, count in held)
            name += f"H{4 * sum(counts) + charge}" + (f"{charge:+d}" if charge else "")
            left = [f"{count} {element}H4" for element, count in held] + [f"{charge} H+"] * int(charge > 0)
            equation = f"{' + '.join(left)} = {name}" + (f" + {-charge} H+" if charge < 0 else "")
        elif charge == -1:
            equation = "H+ = OH- + 2 H+; -no_check; -mole_balance OH"
        else:
            continue
        lines.append(f"{equation}; log_k {float(ln_k) / math.log(10)}; {_PHREEQC_IDEAL}")
    lines += ["SOLUTION_MASTER_SPECIES", *(f"{element} {element}H4 0 1 1" for element in elements), "END\n"]
    return "\n".join(lines)


def eqtk(problem: Problem) -> Prepared:
    """EQTK's compiled batch solver on the conservation matrix, which skips its checks and an SVD a state."""
    from eqtk import solveAG

    counts, ln_k = formation(problem)
    conservation = np.ascontiguousarray(counts.T, dtype=float)
    # EQTK drops a balance whose total is not positive, so the others are added to that of the charge.
    conservation[-1] += 2 * conservation[:-1].sum(axis=0)
    energies = -np.array(ln_k, dtype=float)
    *_, gas, proton = _positions(problem)
    initial = np.tile(_unloaded(problem), (len(problem.loadings), 1))
    initial[:, gas] = problem.gas_totals

    def solve(states: Array) -> Array:
        try:
            with redirect_stdout(io.StringIO()):  # it prints its matrices when it fails
                return -solveAG(states, conservation, energies)[:, proton] / math.log(10)
        except (RuntimeError, ZeroDivisionError):
            # One failure ends a batch, so halve it until that state stands alone.
            if len(states) == 1:
                return np.array([math.nan])
            return np.concatenate([solve(half) for half in np.array_split(states, 2)])

    solve(initial[:1])  # numba compiles here
    batches = np.split(initial, range(64, len(initial), 64))
    return lambda: np.concatenate([solve(batch) for batch in batches])


def cantera(problem: Problem) -> Prepared:
    """Cantera's element-potential solver, its fastest.

    An ideal gas at constant volume obeys the same laws as the solution, with atm in place of mol/kg.
    """
    import cantera as ct

    temperature = 300.0  # any will do: the constants enter as entropies
    elements = ct.Element.element_symbols[: len(problem.totals) + 1]
    species = []
    for name, (*counts, charge), ln_k in zip(problem.species, *formation(problem), strict=True):
        composition = zip([*elements, "E"], [*counts, -charge], strict=True)
        species.append(ct.Species(name, {element: float(count) for element, count in composition if count}))
        entropy = ct.gas_constant * float(ln_k)
        species[-1].thermo = ct.ConstantCp(200, 400, ct.one_atm, [temperature, 0, entropy, 0])
    phase = ct.Solution(thermo="ideal-gas", species=species)
    *_, gas, proton = _positions(problem)
    unloaded, totals = _unloaded(problem), problem.gas_totals.tolist()

    def solve() -> Array:
        protons = np.full(len(totals), math.nan)
        amounts, dissolved = unloaded.copy(), math.inf
        for index, total in enumerate(totals):
            if total < dissolved:
                amounts, dissolved = unloaded.copy(), 0.0
            amounts[gas] += total - dissolved
            dissolved = total
            phase.TPX = temperature, ct.one_atm * sum(amounts.tolist()), amounts
            try:
                phase.equilibrate("TV", "element_potential")
            except ct.CanteraError:
                continue
            amounts = phase.X * (phase.P / ct.one_atm)
            protons[index] = amounts[proton]
        return -np.log10(protons)

    return solve


def chempy(problem: Problem) -> Prepared:
    """ChemPy's equations in logarithms, built once and solved without its checks."""
    from chempy import Equilibrium, Substance
    from chempy.equilibria import EqSystem, NumSysLog

    keys = [*range(1, len(problem.components)), 0]  # ChemPy's element 0 is charge
    substances = [
        Substance(name, composition={key: count for key, count in zip(keys, row, strict=True) if count})
        for name, row in zip(problem.species, formation(problem)[0].tolist(), strict=True)
    ]

    def side(row: Array) -> dict[str, int]:
        return {name: int(count) for name, count in zip(problem.species, row, strict=True) if count > 0}

    reactions = [
        Equilibrium(side(-row), side(row), math.exp(ln_k))
        for row, ln_k in zip(problem.stoichiometry(), problem.ln_k, strict=True)
    ]
    equations = EqSystem(reactions, substances).get_neqsys("static_conditions", NumSys=NumSysLog)
    parameters = np.concatenate([_unloaded(problem), np.exp(problem.ln_k)])
    *_, gas, proton = _positions(problem)

    def solve() -> Array:
        protons = np.full(len(problem.loadings), math.nan)
        guess = np.full(len(substances), 1e-3)
        for index, total in enumerate(problem.gas_totals):
            parameters[gas] = total
            found, report = equations.solve(guess, parameters, method="hybr")
            if report["success"]:
                guess, protons[index] = found, found[proton]
        return -np.log10(protons)

    return solve


def _positions(problem: Problem) -> list[int]:
    return [problem.species.index(name) for name in problem.components]


def _unloaded(problem: Problem) -> Array:
    return np.array([problem.totals.get(name, 0.0) for name in problem.species], dtype=float)


PEERS: dict[str, Callable[[Problem], Prepared]] = {
    "PHREEQC, incremental steps": phreeqc,
    "PHREEQC, separate solutions": phreeqc_separate,
    "EQTK": eqtk,
    "Cantera": cantera,
    "ChemPy": chempy,
}
