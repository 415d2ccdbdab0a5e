"""The routine tests of each variable, and those on a block of them."""

from functools import partial

import numpy as np

from simlib.econometrics import variable_tests
from simlib.econometrics.causality import causality_statistic, passes_pretest
from simlib.econometrics.separate_restrictions import Hypothesis, fit
from simlib.errors import SimlibError
from simlib.inference.model import Model, build_model
from simlib.inference.named.setting import Setting
from simlib.inference.ranks import sequential_rank
from simlib.inference.regressors import checked
from simlib.inference.submatrices import chosen_rows, has_submatrix_tests, rows_test
from simlib.report.data_results import StatisticTest


def _each_row(
    setting: Setting, hypotheses: list[Hypothesis], what: str, *remarks: str
) -> list[StatisticTest]:
    data, rank = setting.model.regression.concentrated, hypotheses[0].rank
    rows = [
        setting.chi_squared(column.name, rank, fit(*data, each).statistic, each.degrees)
        for column, each in zip(setting.model.long_run, hypotheses, strict=False)
    ]
    return setting.described(rows, what, *remarks, setting.other_rank(rank))


def _rank_of_beta(setting: Setting) -> int:
    """In a partial system, beta can be tested at the rank p too."""
    return setting.rank(highest=setting.model.p - (not setting.model.specification.exogenous))


def exclusion(setting: Setting) -> list[StatisticTest]:
    """Of each row of beta."""
    q, rank = len(setting.model.long_run), _rank_of_beta(setting)
    hypotheses = [variable_tests.exclusion(q, rank, [i]) for i in range(q)]
    return _each_row(setting, hypotheses, "that a variable or term is in no relation")


def stationarity(setting: Setting) -> list[StatisticTest]:
    """Of each modelled variable."""
    model, rank = setting.model, _rank_of_beta(setting)
    q, terms = len(model.long_run), len(model.having("restricted"))
    hypotheses = [variable_tests.stationarity(q, rank, [i], terms) for i in range(model.p)]
    remark = "Its coefficients of the restricted terms are free." * bool(terms)
    return _each_row(setting, hypotheses, "that a variable by itself is a relation", remark)


def weak_exogeneity(setting: Setting) -> list[StatisticTest]:
    """Of each modelled variable."""
    p, q, rank = setting.model.p, len(setting.model.long_run), setting.rank()
    hypotheses = [variable_tests.weak_exogeneity(p, q, rank, [i]) for i in range(p)]
    return _each_row(setting, hypotheses, "that a variable adjusts to no relation")


def unit_alpha(setting: Setting) -> list[StatisticTest]:
    """Of each modelled variable."""
    model, rank = setting.model, setting.rank()
    rows = [
        setting.chi_squared(
            name,
            rank,
            variable_tests.unit_alpha_statistic(model.regression, rank, [i]),
            model.p - rank,
        )
        for i, name in enumerate(model.specification.sample.names)
    ]
    return setting.described(
        rows, "that a variable's errors have no lasting effect", setting.other_rank(rank)
    )


def partial_system(setting: Setting) -> list[StatisticTest]:
    """Of each exogenous variable, and of all."""
    model = setting.model
    given = [i for i, x in enumerate(model.free) if x.role == "exogenous" and not x.lag]
    if not given:
        raise SimlibError("partial-system checks the series of --exogenous. Name them there.")
    rank, names = setting.rank(highest=model.p), model.specification.sample.beside_names
    groups = [(name, [i]) for name, i in zip(names, given, strict=False)]
    rows = [
        setting.chi_squared(
            name,
            rank,
            variable_tests.feedback_statistic(model.regression, rank, given, tested),
            rank * len(tested),
        )
        for name, tested in groups + [("all", given)] * (len(given) > 1)
    ]
    remark = "A rejection says that the variable is not weakly exogenous: model it too."
    return setting.described(
        rows, "that an exogenous variable adjusts to no relation", remark, setting.other_rank(rank)
    )


def _from_causes(
    setting: Setting, model: Model, rank: int, causes: list[int]
) -> list[StatisticTest]:
    """To each other variable, and to all the others. `model` may have a lag that is not tested."""
    names, augmented, rows = model.specification.sample.names, model.lags > setting.model.lags, []
    source = ", ".join(names[i] for i in causes)
    others = [i for i in range(model.p) if i not in causes]
    for effects in [[i] for i in others] + [others] * (len(others) > 1):
        value = causality_statistic(model.regression, causes, effects, augmented=augmented)
        subject = f"{source} to {'all others' if effects[1:] else names[effects[0]]}"
        degrees = len(causes) * len(effects) * setting.model.lags
        rows.append(setting.chi_squared(subject, rank, value, degrees))
    return rows


def granger(setting: Setting) -> list[StatisticTest]:
    """From each variable, or from those of --submatrix together."""
    setting.refuse("exogenous")
    model, names = setting.model, setting.model.specification.sample.names
    if model.p < 2:
        raise SimlibError("granger needs several variables. Give more --columns.")
    chosen = [chosen_rows(names, setting.submatrix)] if setting.submatrix else []
    blocks, rank = chosen or [[i] for i in range(model.p)], setting.rank(0, model.p)
    pretest = partial(
        passes_pretest, model.regression, rank, trending=model.specification.terms.drifts
    )
    passed = [causes for causes in blocks if has_submatrix_tests(model) and pretest(causes)]
    longer, rows = model, []
    if passed != blocks:
        longer = checked(build_model(model.specification, model.lags + 1), spare_dummies=True)
    for causes in blocks:
        rows += _from_causes(setting, model if causes in passed else longer, rank, causes)
    plain = ", ".join(names[i] for causes in passed for i in causes)
    verdict = f"Kurozumi's pre-test allows the usual Wald test from {plain or 'no cause'}."
    return setting.described(
        rows,
        "Granger non-causality in the unrestricted autoregression",
        verdict if has_submatrix_tests(model) else "This model has no pre-test.",
        f"Each {'other ' * bool(passed)}test fits one more lag, which it does not test."
        * (passed != blocks),
    )


def corollary(setting: Setting) -> list[StatisticTest]:
    """Kurozumi's Corollary 1, for each rank of the rows that --submatrix names."""
    model, names = setting.model, setting.model.specification.sample.names
    if not setting.submatrix or model.specification.case != "constant":
        raise SimlibError(
            "corollary tests rows of beta in data that drift. Give --case constant, and the rows "
            "with --submatrix."
        )
    chosen, rank = chosen_rows(names, setting.submatrix), setting.rank()
    test = rows_test(model, rank, chosen, "beta")
    rows = [
        setting.row(f"f={f}", rank, float(test.statistic(f)), np.nan, test.corollary_pvalue(f))
        for f in range(min(test.rows, test.columns))
    ]
    selected = sequential_rank(np.array([row.pvalue for row in rows]), setting.level)
    return setting.described(
        rows,
        f"the rank f of the rows {', '.join(names[i] for i in chosen)} of beta, by Kurozumi's "
        "Corollary 1",
        f"The tests select f = {selected}.",
        f"At f = {test.rows - 1} its step would reject the smallest statistics, and is not taken."
        * (test.rows <= test.columns),
    )
