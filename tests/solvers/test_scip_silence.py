"""SCIP's LP solver writes to the terminal, whatever SCIP is told, when it is asked for too small a tolerance."""

import pyscipopt

from growing_eoq.solvers.engine.methods.scip.run import SCIP_PARAMETERS


def solve_a_linear_program(dual_tolerance):
    model = pyscipopt.Model()
    model.hideOutput()
    model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setParam("numerics/dualfeastol", dual_tolerance)
    x, y = model.addVar(obj=1), model.addVar(obj=1)
    model.addCons(x + 2 * y >= 1)
    model.addCons(3 * x + y >= 1)
    model.optimize()


def test_every_dual_tolerance_stays_silent_when_scip_tightens_it(capfd):
    parameters = pyscipopt.Model().getParams() | SCIP_PARAMETERS
    tolerances = [value for name, value in parameters.items() if name.endswith("/dualfeastol")]
    for tolerance in tolerances:
        solve_a_linear_program(tolerance * 1e-3)
    assert len(tolerances) >= 2 and tuple(capfd.readouterr()) == ("", "")
