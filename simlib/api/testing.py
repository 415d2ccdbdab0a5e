"""Testing a user's data."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from simlib.api.arguments import read_flag, read_output
from simlib.cluster.progress import working
from simlib.errors import SimlibError, notify
from simlib.experiments.labels import read_whole
from simlib.inference.analysis import analyse
from simlib.inference.chosen_statistics import read_statistics
from simlib.inference.fitted_process import size_campaign
from simlib.inference.model import MOST_SERIES, MOST_VARIABLES
from simlib.inference.preparing import read_preparation
from simlib.inference.request import (
    Request,
    column_names,
    read_lags,
    read_level,
    read_scheme,
    read_sections,
    specify,
)
from simlib.report.data_report import Report

_LONGEST_HORIZON = 1000


@working("testing the data")
def test(
    data: Any,
    columns: str | Sequence[str] | None = None,
    *,
    lags: int | str = 2,
    case: str | None = None,
    seasons: int | None = None,
    dummies: str | Sequence[str] | None = None,
    impulses: Any = None,
    exogenous: str | Sequence[str] | None = None,
    breaks: Any = None,
    level: float = 0.05,
    gamma: bool = False,
    rank: int | None = None,
    vectors: Any = None,
    beta: Any = None,
    alpha: Any = None,
    submatrix: str | Sequence[str] | None = None,
    bootstrap: str | None = None,
    replications: int | None = None,
    seed: int | None = None,
    show: str | Sequence[str] | None = None,
    max_lags: int | None = None,
    residual_lags: int = 4,
    horizon: int = 12,
    statistics: Any = None,
    log: bool | str | Sequence[str] = False,
    start: Any = None,
    end: Any = None,
    where: Mapping[str, Any] | str | Sequence[str] | None = None,
    sheet: str | int | None = None,
    close_gaps: bool = False,
    date: str | Sequence[str] | None = None,
    date_format: str | None = None,
    no_dates: bool = False,
) -> Report:
    """Johansen's cointegration analysis of a file, "denmark", a DataFrame or an array.

    A list of files or DataFrames is joined on the dates. `log` takes logarithms of all variables
    (True) or of some, `start` and `end` are the first and last period to use, and `where` keeps
    some rows, as {"Country": "Norway"}. `sheet` is a workbook's, by name or by number from 1.
    `close_gaps` goes on past missing periods. `date` names the column of dates, `date_format` gives
    their format as for `strptime`, and `no_dates` takes the rows as they stand. The result's
    `preparation` says what was done.

    The model has `lags` lags in levels, or as many as "aic", "hq" or "bic" chooses. `case` is
    "constant" by default, and "restricted-trend" with `exogenous` columns or `breaks`. Breaks and
    `impulses` are periods, or observations numbered from 1.

    At `rank`, by default the selected one, `vectors` restricts single cointegrating vectors, `beta`
    all others, and `alpha` every column of alpha. Each restriction is a pattern such as
    "1,-1,a,-a,*", a vector, or a matrix whose columns span what is allowed. `submatrix` names the
    variables for Kurozumi's tests. `bootstrap` is "iid", "wild" or "parametric". `statistics`
    adds tests by name or as functions of your own, each with the p-value of its limit.

    The result is frozen, and prints the report. `show` adds the sections "lags", "deficiency",
    "estimates", "dynamics" and "residuals", or "all" of them, and "confidence-sets". Its
    `process` is the model estimated at `rank`, which `run` and `power` take as their `process`.

        result = simlib.test("denmark", "LRM,LRY,IBO,IDE", case="restricted-constant", seasons=4)
        result.trace_pvalues, result.rank, result.estimates.beta
        print(result.table("latex"))
    """
    request = Request(
        lags=read_lags(lags),
        max_lags=None if max_lags is None else read_whole("max-lags", max_lags, 1, MOST_SERIES),
        rank=None if rank is None else read_whole("rank", rank, 0, MOST_VARIABLES),
        level=read_level(level),
        gamma=read_flag("gamma", gamma),
        restrictions=(vectors, beta, alpha),
        submatrix=column_names("submatrix", submatrix),
        scheme=read_scheme(bootstrap, replications, seed),
        show=read_sections(show),
        horizon=read_whole("horizon", horizon, 0, _LONGEST_HORIZON),
        residual_lags=read_whole("residual-lags", residual_lags, 1, 60),
        statistics=None if statistics is None else read_statistics(statistics),
    )
    preparation = read_preparation(
        sheet=sheet,
        where=where,
        date=date,
        date_format=date_format,
        no_dates=read_flag("no_dates", no_dates),
        start=start,
        end=end,
        close_gaps=read_flag("close_gaps", close_gaps),
        log=log,
    )
    specification = specify(
        data,
        columns,
        preparation,
        case=case,
        seasons=seasons,
        dummies=dummies,
        impulses=impulses,
        exogenous=exogenous,
        breaks=breaks,
    )
    return analyse(specification, request)


def write_campaign(report: Report, output: object) -> None:
    """Write the campaign for the size of the report's tests, into a file that is new."""
    path, text = read_output(output), size_campaign(report)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise SimlibError(f"cannot write {path}: {error.strerror}. Choose another name.") from None
    notify(f"For the size of the tests: simlib run {shlex.quote(str(path))}")


test.__test__ = False  # type: ignore[attr-defined]  # pytest would collect it where it is imported
