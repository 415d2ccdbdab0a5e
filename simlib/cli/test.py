"""`simlib test`."""

import sys
from typing import Annotated

from typer import Argument, Option

from simlib.cli import options as o
from simlib.cli.parsing import NO_VALUE
from simlib.errors import CAUTIONS

_MODEL = "The model"
_DATA = "Preparing the data"
_REPORT = "The report"
_RESTRICTIONS = "Hypotheses on beta and alpha"
_TESTS = "Further tests and the bootstrap"


def command(
    data: Annotated[
        list[str],
        Argument(
            metavar="DATA",
            help="A data file, or several files to be joined on their dates. `denmark` names the "
            "Danish money demand data that ship with simlib.",
        ),
    ],
    columns: Annotated[
        o.Several,
        Option(
            metavar="A,B",
            help="The variables, at most 30 with the exogenous ones. Their order sets the "
            "normalisation of beta. Default: all numeric columns that are not dates, dummies or "
            "exogenous series.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    lags: Annotated[
        str,
        Option(
            metavar="K",
            help="The number of lags in levels, which is one more than the number of lagged "
            "differences. Or `aic`, `hq` or `bic`, to let that criterion choose.",
            rich_help_panel=_MODEL,
        ),
    ] = "2",
    max_lags: Annotated[
        int | None,
        Option(
            metavar="K",
            help="The most lags that a criterion compares. All are fitted to the same "
            "observations. Default: 8, or fewer in a short sample.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    case: Annotated[
        str | None,
        Option(
            metavar="CASE",
            help="How the constant and the trend enter the model. Default: `constant`; with "
            "--exogenous, --break or a higher --trend-order, `restricted-trend`.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    trend_order: Annotated[
        int,
        Option(
            metavar="D",
            help="Fit `t^D` in place of the linear trend of the case, with all lower powers free. "
            "D is at most 5.",
            rich_help_panel=_MODEL,
        ),
    ] = 1,
    seasons: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Add centred dummies for N seasons. Season 1 is that of the first row.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    dummies: Annotated[
        o.Several,
        Option(
            metavar="A,B",
            help="Columns that enter every equation freely, as dummies do.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    impulses: Annotated[
        list[str] | None,
        Option(
            "--impulse",
            metavar="PERIOD",
            help="Add a dummy for one period. A period is a date of the sample, or the number of "
            "a row, counted from 1 with the initial values. Give several for more dummies.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    exogenous: Annotated[
        o.Several,
        Option(
            metavar="A,B",
            help="Columns that are weakly exogenous and I(1). The model is then a partial system, "
            "which is conditional on them.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    breaks: Annotated[
        list[str] | None,
        Option(
            "--break",
            metavar="PERIOD",
            help="Begin a new regime at this period, with its own constant and trend. Give up to "
            "20 periods.",
            rich_help_panel=_MODEL,
        ),
    ] = None,
    log: Annotated[
        o.Several,
        Option(
            metavar="[A,B]",
            help="Take natural logarithms of the named columns. Without names, take them of all "
            "variables, the exogenous ones too. The columns keep their names.",
            rich_help_panel=_DATA,
        ),
    ] = None,
    start: Annotated[
        str | None,
        Option(
            metavar="PERIOD",
            help="Leave out the rows before this period. The first rows that are kept serve as "
            "initial values. If the data have no dates, give the number of a row.",
            rich_help_panel=_DATA,
        ),
    ] = None,
    end: Annotated[
        str | None,
        Option(
            metavar="PERIOD",
            help="Leave out the rows after this period. `--end 1986` keeps all of 1986.",
            rich_help_panel=_DATA,
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=VALUE",
            help="Keep only the rows that have this value. `Country=Norway,Sweden` keeps both "
            "countries. Repeat the option for other columns.",
            rich_help_panel=_DATA,
        ),
    ] = None,
    sheet: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Read this sheet of a workbook, or this file of a zip archive. Give its name, or "
            "its number counted from 1. Default: the first visible sheet with a table of numbers.",
            rich_help_panel=_DATA,
        ),
    ] = None,
    close_gaps: Annotated[
        bool,
        Option(
            "--close-gaps",
            help="Leave out incomplete rows, and take the others as consecutive although periods "
            "are missing. This cannot be combined with --seasons, because the seasons would shift "
            "at each gap.",
            rich_help_panel=_DATA,
        ),
    ] = False,
    date: Annotated[
        o.Several,
        Option(
            metavar="COLUMN",
            help="Order the rows by the dates, or the count, in this column. Give several columns "
            "if they hold the parts of a date, and a number if a column has no name. Default: the "
            "dates that simlib recognises.",
            rich_help_panel=_DATA,
        ),
    ] = None,
    date_format: Annotated[
        str | None,
        Option(
            metavar="FORMAT",
            help="Read the dates with these codes of Python's `strptime`, such as `%d/%m/%Y`. `%q` "
            "is the quarter. Several columns of --date are joined by a blank.",
            rich_help_panel=_DATA,
        ),
    ] = None,
    no_dates: Annotated[
        bool,
        Option(
            "--no-dates",
            help="Take the rows as they stand, with the top row first, even if there are dates.",
            rich_help_panel=_DATA,
        ),
    ] = False,
    level: Annotated[
        float,
        Option(
            metavar="LEVEL",
            help="The level of all tests, from 0.0001 to 0.5.",
            rich_help_panel=_REPORT,
        ),
    ] = 0.05,
    gamma: Annotated[
        bool,
        Option(
            "--gamma",
            help="Take the p-values from the gamma distribution with the mean and variance of the "
            "limit.",
            rich_help_panel=_REPORT,
        ),
    ] = False,
    show: Annotated[
        list[str] | None,
        Option(
            metavar="SECTIONS", help="Add these sections to the report.", rich_help_panel=_REPORT
        ),
    ] = None,
    rank: Annotated[
        int | None,
        Option(
            metavar="R",
            help="The rank at which the model is estimated and restrictions are tested. Default: "
            "the rank that the trace test selects, or the nearest one that a test can have.",
            rich_help_panel=_REPORT,
        ),
    ] = None,
    residual_lags: Annotated[
        int,
        Option(
            metavar="N",
            help="The number of lags in the tests of the residuals for autocorrelation and ARCH.",
            rich_help_panel=_REPORT,
        ),
    ] = 4,
    horizon: Annotated[
        int,
        Option(
            metavar="N",
            help="The number of periods of the impulse responses.",
            rich_help_panel=_REPORT,
        ),
    ] = 12,
    short_run: Annotated[
        str | None,
        Option(
            metavar="ZEROS",
            help="Identify structural shocks by zeros in their immediate effect. Write the matrix "
            'row by row, as `"*,0;*,*"`, with a row for each variable and a column for each shock. '
            "`*` is a free entry.",
            rich_help_panel=_REPORT,
        ),
    ] = None,
    long_run: Annotated[
        str | None,
        Option(
            metavar="ZEROS",
            help="Identify structural shocks by zeros in their long-run effect. The matrix is "
            "written as for --short-run.",
            rich_help_panel=_REPORT,
        ),
    ] = None,
    i2_trends: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Estimate the I(2) model with N common trends that are I(2). Default: the number "
            "that the I(2) rank test selects.",
            rich_help_panel=_REPORT,
        ),
    ] = None,
    plot: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Draw the cointegrating relations into this file, such as `relations.png` or "
            "`relations.pdf`. The plot also has the common trends and the recursive eigenvalues if "
            "--show asks for them.",
            rich_help_panel=_REPORT,
        ),
    ] = None,
    campaign: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Write a campaign file that simulates the rank tests under the estimated model. "
            "Running it gives their size for data like yours.",
            rich_help_panel=_REPORT,
        ),
    ] = None,
    vectors: Annotated[
        list[str] | None,
        Option(
            "--vector",
            metavar="PATTERN",
            help='Restrict one cointegrating vector, as in `1,-1,0` or `"1,-1,a,-a,*"`. A pattern '
            "has an entry for each variable, exogenous series and restricted term. An entry is a "
            "number, `*` if it is free, or letters that tie it to other entries. Repeat the option "
            "for more vectors.",
            rich_help_panel=_RESTRICTIONS,
        ),
    ] = None,
    beta: Annotated[
        str | None,
        Option(
            metavar="PATTERN",
            help="Restrict all the vectors that no --vector restricts to this pattern. This is the "
            "hypothesis beta = H phi.",
            rich_help_panel=_RESTRICTIONS,
        ),
    ] = None,
    alpha: Annotated[
        str | None,
        Option(
            metavar="PATTERN",
            help="Restrict the columns of alpha to this pattern, which has an entry for each "
            'equation, as in `"*,*,0"`. This is the hypothesis alpha = A psi.',
            rich_help_panel=_RESTRICTIONS,
        ),
    ] = None,
    alpha_vectors: Annotated[
        list[str] | None,
        Option(
            "--alpha-vector",
            metavar="PATTERN",
            help="Restrict one column of alpha, as in `1,0,0`. The first such column belongs to "
            "the first --vector. Repeat the option for more columns.",
            rich_help_panel=_RESTRICTIONS,
        ),
    ] = None,
    restrict: Annotated[
        list[str] | None,
        Option(
            metavar="EQUATION",
            help='Impose a linear equation on beta or on alpha, as in `"b[1,4] - 20*b[2,4] = 0"`. '
            "`b[i,j]` is the coefficient of variable j in vector i, and `a[i,j]` is the adjustment "
            "of equation j to that vector. j may be a name. With one index, as in `b[3] = 0`, the "
            "equation holds for every vector. Repeat the option, or put `;` between equations.",
            rich_help_panel=_RESTRICTIONS,
        ),
    ] = None,
    expectations: Annotated[
        list[str] | None,
        Option(
            "--expectation",
            metavar="EQUATION",
            help="Test that the model's own forecast meets this equation, as in `\"d(e)[+1] = i1 - "
            'i2"`. `x[+1]` is the expected value of x, `x[-1]` is its lag, and `d(x)` is its '
            "change. Repeat the option to test several equations at once.",
            rich_help_panel=_RESTRICTIONS,
        ),
    ] = None,
    combinations: Annotated[
        list[str] | None,
        Option(
            "--combination",
            metavar="SUM",
            help="Add confidence sets for this linear combination of the coefficients of beta, "
            'such as `"b[1,3] + b[1,4]"`.',
            rich_help_panel=_RESTRICTIONS,
        ),
    ] = None,
    submatrix: Annotated[
        o.Several,
        Option(
            metavar="A,B",
            help="Test the rank of these variables' rows of beta, and of its orthogonal "
            "complement, by Kurozumi's tests. With `--statistics granger`, these variables are the "
            "causes.",
            rich_help_panel=_RESTRICTIONS,
        ),
    ] = None,
    statistics: Annotated[
        o.Several,
        Option(metavar="TESTS", help="Add these tests to the report.", rich_help_panel=_TESTS),
    ] = None,
    options: Annotated[
        list[str] | None,
        Option(
            "--option",
            metavar="NAME=VALUE",
            help="Set an option of a test in --statistics, such as `leads=2` for `dols` or "
            "`truncation=12` for `nyblom-harvey`. Repeat --option for more.",
            rich_help_panel=_TESTS,
        ),
    ] = None,
    bootstrap: Annotated[
        str | None,
        Option(
            metavar="SCHEME",
            help="Add bootstrap p-values to the rank tests and to the test of any restrictions. "
            "The samples are drawn from the model that is estimated under the null hypothesis.",
            rich_help_panel=_TESTS,
        ),
    ] = None,
    replications: Annotated[
        str | None,
        Option(
            metavar="N",
            help="The number of samples that a bootstrap or a Monte Carlo test draws. Default: "
            "9,999 for the bootstrap, and 999 for `mc` and `mc-maximised`.",
            rich_help_panel=_TESTS,
        ),
    ] = None,
    seed: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The seed of the bootstrap and of the Monte Carlo tests. Default: 0.",
            rich_help_panel=_TESTS,
        ),
    ] = None,
    form: o.Format = "text",
) -> None:
    """Test your own data for cointegration.

    The command fits a cointegrated vector autoregression, and reports the trace test and the
    maximum eigenvalue test of each rank.
    """
    from simlib.api.testing import test, write_campaign
    from simlib.report.formats import check_format

    check_format(form)
    CAUTIONS.disabled = sys.stdout.isatty()  # a terminal would show each twice
    if plot is not None:
        from simlib.api.plotting import read_picture

        read_picture(plot)
    report = test(
        data if data[1:] else data[0],
        o.joined(columns),
        lags=lags,
        case=case,
        seasons=seasons,
        dummies=o.joined(dummies),
        impulses=impulses,
        exogenous=o.joined(exogenous),
        breaks=breaks,
        level=level,
        gamma=gamma,
        rank=rank,
        vectors=vectors,
        beta=beta,
        alpha=alpha,
        submatrix=o.joined(submatrix),
        bootstrap=bootstrap,
        replications=o.read_count(replications),
        seed=seed,
        show=show,
        max_lags=max_lags,
        residual_lags=residual_lags,
        horizon=horizon,
        statistics=o.joined(statistics),
        log=NO_VALUE in (log or ()) or o.joined(log, False),
        start=start,
        end=end,
        where=where,
        sheet=sheet,
        close_gaps=close_gaps,
        date=o.joined(date),
        date_format=date_format,
        no_dates=no_dates,
        trend_order=trend_order,
        restrict=restrict,
        alpha_vectors=alpha_vectors,
        expectations=expectations,
        combinations=combinations,
        short_run=short_run,
        long_run=long_run,
        i2_trends=i2_trends,
        options=options,
    )
    print(report.table(form))
    if plot is not None:
        from simlib.api.presenting import plot as draw

        draw(report, output=plot)
    if campaign is not None:
        write_campaign(report, campaign)
