"""Testing a user's data."""

from collections.abc import Mapping, Sequence
from typing import Any

from simlib.api.arguments import read_flag, read_output
from simlib.cluster.progress import working
from simlib.errors import SimlibError, notify
from simlib.experiments.labels import read_whole
from simlib.inference.analysis import analyse
from simlib.inference.fitted_process import size_campaign
from simlib.inference.model import MOST_SERIES, MOST_VARIABLES
from simlib.inference.named import read_statistics
from simlib.inference.preparing import read_preparation
from simlib.inference.request import (
    Request,
    column_names,
    listed,
    read_lags,
    read_level,
    read_pairs,
    read_schemes,
    read_sections,
    specify,
    texts,
)
from simlib.report.data_report import Report
from simlib.text.command_lines import command_line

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
    trend_order: int = 1,
    restrict: str | Sequence[str] | None = None,
    alpha_vectors: Any = None,
    expectations: str | Sequence[str] | None = None,
    combinations: str | Sequence[str] | None = None,
    short_run: Any = None,
    long_run: Any = None,
    i2_trends: int | None = None,
    options: Mapping[str, Any] | str | Sequence[str] | None = None,
) -> Report:
    """Test your own data for cointegration, by Johansen's method.

    The function fits a cointegrated vector autoregression and tests its rank. It then estimates the
    model at one rank, and carries out any further tests that you ask for.

    Parameters
    ----------
    data : str, path, DataFrame, array_like, dict or list
        A data file, a pandas DataFrame or Series, an array shaped `[time, series]`, or a dict of
        arrays. A list of files or DataFrames is joined on the dates. `"denmark"` names the money
        demand data of Johansen and Juselius (1990), which ship with simlib.
    columns : str or list of str, optional
        The variables to model, as a list or as text with commas. Their order sets the normalisation
        of beta, the matrix of cointegrating vectors. The default is all numeric columns that have
        no other role.
    lags : int or {"aic", "hq", "bic"}, default 2
        The number of lags in levels, which is one more than the number of lagged differences. The
        name of an information criterion lets that criterion choose.
    case : str, optional
        The deterministic terms: `"none"`, `"restricted-constant"`, `"constant"`,
        `"constant-no-drift"`, `"restricted-trend"`, `"trend"` or `"trend-no-drift"`. The default is
        `"constant"`. With `exogenous`, `breaks` or a `trend_order` above 1, it is
        `"restricted-trend"`.
    seasons : int, optional
        Add centred dummies for this number of seasons.
    dummies : str or list of str, optional
        The names of columns that enter every equation freely.
    impulses : str, int or list, optional
        Periods that each get an impulse dummy. A period is a date such as `"1983Q1"`, or the number
        of a row, counted from 1 with the initial values.
    exogenous : str or list of str, optional
        The names of weakly exogenous I(1) columns, which make the model a partial system.
    breaks : str, int or list, optional
        The first period of each new regime, written as for `impulses`. Each regime has its own
        constant and trend.
    level : float, default 0.05
        The level of all tests, from 0.0001 to 0.5.
    gamma : bool, default False
        Take p-values and critical values from the gamma distribution with the mean and variance of
        the limit.
    rank : int, optional
        The rank at which the model is estimated and hypotheses are tested. The default is the rank
        that the trace tests select, or the nearest rank that the hypotheses allow.
    vectors : str, array_like or list, optional
        Restrictions on single cointegrating vectors, one for each vector. A restriction is a
        pattern such as `"1,-1,a,-a,*"`, a vector, or a matrix whose columns span what is allowed.
        In a pattern, `*` is a free coefficient, and letters tie coefficients together.
    beta : str or array_like, optional
        A restriction on all cointegrating vectors that `vectors` does not restrict.
    alpha : str or array_like, optional
        A restriction on every column of alpha, the matrix of adjustment coefficients.
    submatrix : str or list of str, optional
        The variables for Kurozumi's tests of the rank of their rows of beta and of its orthogonal
        complement.
    bootstrap : {"iid", "wild", "parametric"}, optional
        Add bootstrap p-values for the rank tests and for the test of any restrictions.
    replications : int, optional
        The number of samples. The default is 9,999 for the bootstrap, and 999 for the Monte Carlo
        tests `"mc"` and `"mc-maximised"`.
    seed : int, optional
        The seed of those samples. The default is 0.
    show : str or list of str, optional
        Further sections of the report. `"all"` stands for `"lags"`, `"deficiency"`, `"estimates"`,
        `"dynamics"` and `"residuals"`. The others are `"confidence-sets"`, `"trends"`,
        `"relations"`, `"recursive"` and `"i2"`.
    max_lags : int, optional
        The most lags that an information criterion compares. The default is 8, or fewer in a short
        sample.
    residual_lags : int, default 4
        The lags in the residual tests for autocorrelation and ARCH.
    horizon : int, default 12
        The last period of the impulse responses.
    statistics : str, function or list, optional
        Further tests, each with its p-value. Give names such as `"weak-exogeneity"` or
        `"engle-granger"`, or functions that have the decorator `statistic`.
    log : bool, str or list of str, default False
        Take natural logarithms of all variables if true, or else of the columns that are named.
    start : str or int, optional
        The first period to use. In data without dates, it is the number of a row.
    end : str or int, optional
        The last period to use. A year includes all of its periods.
    where : dict, str or list of str, optional
        Keep only the rows with these values, as in `{"Country": "Norway"}` or `"Country=Norway"`.
    sheet : str or int, optional
        The sheet of a workbook, or the file in a zip archive, by name or by number from 1.
    close_gaps : bool, default False
        Leave out incomplete rows, and treat the rest as consecutive although periods are missing.
    date : str or list of str, optional
        The column of dates, or the columns that hold the parts of a date. By default simlib finds
        it.
    date_format : str, optional
        The format of the dates, in the codes of Python's `strptime`. `%q` is the quarter.
    no_dates : bool, default False
        Ignore any dates, and take the rows as consecutive, the top one first.
    trend_order : int, default 1
        Use this power of time, at most 5, in place of the case's linear trend. All lower powers
        enter freely.
    restrict : str or list of str, optional
        Linear equations in the entries of beta or of alpha, such as `"b[1,4] - 20*b[2,4] = 0"`.
        `b[i,j]` is the coefficient of variable j in vector i, and `a[i,j]` is the adjustment of
        equation j to that vector.
    alpha_vectors : str, array_like or list, optional
        Restrictions on single columns of alpha, written as for `vectors`.
    expectations : str or list of str, optional
        Hypotheses of rational expectations to test, such as `"d(e)[+1] = i1 - i2"`.
    combinations : str or list of str, optional
        Linear combinations of the entries of beta that get confidence sets, such as
        `"b[1,3] + b[1,4]"`. This adds the section `"confidence-sets"`.
    short_run : str or array_like, optional
        The zeros that identify structural shocks by their immediate effects, with a row for each
        variable and a column for each shock. Give text such as `"*,0;*,*"`, or a matrix with NaN
        for each free entry.
    long_run : str or array_like, optional
        The zeros in the lasting effects of the structural shocks, written as for `short_run`.
    i2_trends : int, optional
        The number of I(2) trends with which the I(2) model is estimated. This adds the section
        `"i2"`. By default the tests of that model select the number.
    options : dict, str or list of str, optional
        Options of the `statistics`, as in `{"leads": 2}` or `"leads=2"`.

    Returns
    -------
    Report
        The results, as attributes that cannot be changed, such as `trace`, `trace_pvalues`, `rank`
        and `estimates`. Printing it gives the report, and its method `table` gives other formats.
        Its attribute `process` is the estimated model, which `run` and `power` accept as their
        `process`.

    Raises
    ------
    SimlibError
        If the data can be read in more than one way, or the model cannot be fitted to them.

    See Also
    --------
    plot : Draw the estimated relations.
    johansen : Fit the model to many simulated samples at once.

    Examples
    --------
    >>> import simlib
    >>> model = {"case": "restricted-constant", "seasons": 4, "rank": 1}
    >>> result = simlib.test("denmark", "LRM,LRY,IBO,IDE", **model)
    >>> result.trace.round(2).tolist()
    [49.14, 19.06, 8.69, 2.35]
    >>> result.trace_pvalues.round(2).tolist()
    [0.13, 0.78, 0.76, 0.71]
    >>> result.estimates.beta[:, 0].round(2).tolist()
    [1.0, -1.03, 5.21, -4.22, -6.06]

    Test that money and income have opposite coefficients, and that the two interest rates do too:

    >>> result = simlib.test("denmark", "LRM,LRY,IBO,IDE", beta="1,-1,a,-a,*", **model)
    >>> round(result.restriction.statistic, 2), round(result.restriction.pvalue, 2)
    (0.93, 0.63)
    """
    implied = {"confidence-sets": combinations, "i2": i2_trends}
    show = read_sections([*listed(show), *(name for name, x in implied.items() if x is not None)])
    pairs = read_pairs(options, "--option takes NAME=VALUE. Write it as --option leads=2.")
    chosen = read_statistics(statistics, pairs, "i2" in show)
    scheme, monte_carlo = read_schemes(bootstrap, replications, seed, chosen)
    patterns = {"vectors": vectors, "beta": beta, "alpha": alpha, "alpha_vectors": alpha_vectors}
    request = Request(
        lags=read_lags(lags),
        max_lags=None if max_lags is None else read_whole("max-lags", max_lags, 1, MOST_SERIES),
        rank=None if rank is None else read_whole("rank", rank, 0, MOST_VARIABLES),
        level=read_level(level),
        gamma=read_flag("gamma", gamma),
        restrictions={**patterns, "restrict": texts("restrict", restrict)},
        expectations=texts("expectations", expectations),
        combinations=texts("combinations", combinations),
        zeros=None if short_run is None and long_run is None else (short_run, long_run),
        i2_trends=None
        if i2_trends is None
        else read_whole("i2-trends", i2_trends, 0, MOST_VARIABLES),
        submatrix=column_names("submatrix", submatrix),
        scheme=scheme,
        show=show,
        horizon=read_whole("horizon", horizon, 0, _LONGEST_HORIZON),
        residual_lags=read_whole("residual-lags", residual_lags, 1, 60),
        statistics=chosen,
        monte_carlo=monte_carlo,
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
        trend_order=trend_order,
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
    notify(f"For the size of the tests: simlib run {command_line(path)}")


test.__test__ = False  # type: ignore[attr-defined]  # pytest would collect it where it is imported
