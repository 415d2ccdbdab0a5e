"""The decorators that make a function a statistic, a functional or a process."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from simlib.caching import cached_property
from simlib.econometrics.arrays import FloatArray, are_independent
from simlib.errors import SimlibError, unknown
from simlib.experiments.cells import Cell
from simlib.experiments.labels import (
    FITTED,
    LARGEST_DIMENSION,
    STANDARD_NAMES,
    Label,
    Labels,
    Switch,
    read_array,
    read_whole,
    standard_labels,
)
from simlib.experiments.own_labels import KEYWORDS, NAME, own_label
from simlib.experiments.ratios import RATIOS
from simlib.experiments.tails import read_tail

Function = TypeVar("Function", bound=Callable[..., Any])

DECLARATION, LIMIT = "_simlib_declaration", "_simlib_limit"  # attributes of a decorated function
_ARGUMENTS = {"statistic": ("x",), "functional": ("J",), "process": ("rng", "size", "length")}
_RECEIVED = (*STANDARD_NAMES, *FITTED)


@dataclass(frozen=True)
class Declared:
    """What a decorator says of a function. All but `call` is plain data, which a store keeps."""

    name: str
    kind: str
    summary: str = ""
    takes: Sequence[str] = ()  # the keywords that get the value of a label
    defaults: Mapping[str, Any] = field(default_factory=dict)
    tail: str = "upper"
    limit: str | None = None  # the name of a functional, or of a statistic that ships
    p: int = 0
    s: int | None = None
    beta: Sequence[Sequence[float]] | None = None
    null: Labels = field(default_factory=dict)
    revision: str = ""  # of a user's function; one that ships has that of its design
    call: Callable[..., Any] | None = field(default=None, compare=False)

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        """One for each keyword with a default, unless every cell has it. A limit has no `lags`."""
        received = STANDARD_NAMES if self.kind == "functional" else _RECEIVED
        return tuple(
            Switch(name, "integer", int(default), minimum=0, maximum=1)
            if isinstance(default, bool)
            else own_label(name, default)
            for name, default in self.defaults.items()
            if name not in received
        )

    def why_not_called(self, cell: Cell) -> str | None:
        """A keyword without a default must be a label of the cell."""
        for name in (x for x in self.takes if x not in cell.labels and x not in self.defaults):
            return f"{self.name} takes {name}, which is no label of this design: give it a default"
        return None

    def doubts(self, cell: Cell) -> list[str]:
        """A limit that ships follows the case, so a function that borrows it should do so too."""
        if self.limit not in RATIOS or "case" in self.takes or cell["case"] == "none":
            return []
        return [
            f"{self.name} does not take the keyword case, but its limit is that of {self.limit} "
            "under the case given. Check that it fits those deterministic terms."
        ]

    def arguments(self, cell: Cell) -> dict[str, Any]:
        """The keywords for a cell. A label has the type of its default."""
        found = {name: cell[name] for name in self.takes if name in cell.labels}
        for name in (label.name for label in self.labels):
            kind = type(self.defaults[name])
            if (
                kind is not str
                and not isinstance(found[name], str)
                and kind(found[name]) == found[name]
            ):
                found[name] = kind(found[name])
        return found

    def __call__(self, cell: Cell, *given: Any) -> Any:
        """The function's result for a cell."""
        if self.call is None:
            raise SimlibError(f"a store holds no code of {self.name}. Run its campaign instead.")
        return self.call(*given, **self.arguments(cell))


def declaration_of(function: object) -> Declared | None:
    """That of a decorated function, with the function as its `call`."""
    found = getattr(function, DECLARATION, None)
    return replace(found, call=function) if found and callable(function) else None


def _keywords(function: Callable[..., Any], kind: str) -> tuple[list[str], dict[str, Any]]:
    """Those that are passed, and their defaults. One whose default is None or a list is neither."""
    leading, signature = _ARGUMENTS[kind], inspect.signature(function)
    try:
        bound = signature.bind_partial(*leading).arguments
    except TypeError:
        raise SimlibError(f"a {kind} begins with the arguments ({', '.join(leading)}).") from None
    takes, defaults = [], dict[str, Any]()
    for name, each in signature.parameters.items():
        default = each.default.item() if isinstance(each.default, np.generic) else each.default
        plain = isinstance(default, int | float | str) and default not in ("", math.inf, -math.inf)
        if name in bound or each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            continue
        if name in KEYWORDS and plain:
            raise SimlibError(f'a label cannot be called "{name}". Choose another name.')
        if plain or default is each.empty or name in _RECEIVED:
            takes.append(name)
            defaults |= {name: default} if plain else {}
    return takes, defaults


def _declare(function: Function, /, *, kind: str, **facts: Any) -> Function:
    name = getattr(function, "__name__", "")
    if not callable(function) or not NAME.fullmatch(name):
        raise SimlibError(
            f"simlib.{kind} takes a function whose name has letters, digits and _, and begins with "
            f"a letter. Write @simlib.{kind} above a def, and give its options by keyword."
        )
    try:
        summary = (inspect.getdoc(function) or "").partition("\n")[0]
        found = Declared(name, kind, summary, *_keywords(function, kind), **facts)
        known = {label.name: label for label in (*standard_labels(), *found.labels)}
        for label in (
            label for label in found.null if label not in known or label not in found.takes
        ):
            raise unknown("keyword in null", label, found.takes)
        null = {label: known[label].values(value)[0] for label, value in found.null.items()}
    except SimlibError as error:
        raise SimlibError(f"{name}: {error}") from None
    setattr(function, DECLARATION, replace(found, null=null))
    return function


def statistic(function: Any = None, /, *, tail: str | None = None, limit: Any = None) -> Any:
    """Declare a function as a statistic, which runs on every process and on data.

    Write `@simlib.statistic`, with or without options, above the function. Then give the function
    among the `statistics` of `run` or `test`.

    Parameters
    ----------
    function : function, optional
        The function below the decorator. Its first argument is a batch of samples, shaped
        `[replication, time, series]`. Each sample has `lags` initial values, followed by `T`
        observations. The function returns one number for each replication. A number that is not
        finite counts as a failed replication.
    tail : {"upper", "lower", "both", "pvalue"}, optional
        Which values reject the null hypothesis. `"pvalue"` is for a statistic that is itself a
        p-value. The default is the tail of the `limit`, or else `"upper"`.
    limit : function or str, optional
        The limit of the statistic under the null hypothesis, which gives its asymptotic critical
        values. Give a function that has the decorator `functional`, or one of the names `"trace"`,
        `"max-eigenvalue"`, `"beta"`, `"beta-unrestricted"` and `"pi"`. Without a limit, use
        size-adjusted critical values or a number.

    Returns
    -------
    function
        The same function, which you can still call yourself.

    See Also
    --------
    functional : Declare the limit of a statistic.
    sample : Samples on which to try the function.
    johansen : Johansen's estimates for a batch of samples.

    Notes
    -----
    The function may have further arguments. An argument that is named like a label of the cell,
    such as `T`, `case`, `lags`, `r` or `c`, gets the cell's value. Any other argument whose default
    is a number, text, `True` or `False` becomes a new label. That label has the type of its
    default, so write `0.0` for a real number.

    Examples
    --------
    The scaled change of a random walk is standard normal, so it exceeds ±1.96 in 5% of samples:

    >>> import simlib
    >>> @simlib.statistic(tail="both")
    ... def change(x, T):
    ...     return (x[:, -1, 0] - x[:, -T - 1, 0]) / T**0.5
    >>> _ = simlib.run("finite", statistics=[change], p=1, T=50, replications=10_000)
    >>> round(simlib.power("finite", statistic=change, critical=1.96).value.item(), 2)
    0.05
    """
    theorem = declaration_of(limit)
    if not (theorem.kind == "functional" if theorem else limit is None or limit in list(RATIOS)):
        raise SimlibError(
            "limit takes a function with @simlib.functional above it, or one of the names "
            f"{', '.join(RATIOS)}."
        )
    chosen = read_tail(tail) or (theorem.tail if theorem else "upper")

    def decorate(function: Function) -> Function:
        _declare(function, kind="statistic", tail=chosen, limit=theorem.name if theorem else limit)
        setattr(function, LIMIT, limit if theorem else None)
        return function

    return decorate if function is None else decorate(function)


def functional(function: Any = None, /, *, tail: str = "upper") -> Any:
    """Declare a function of Brownian motion as a limit distribution.

    Write `@simlib.functional`, with or without options, above the function. Then give the function
    as the `limit` of a `statistic`, or among the `statistics` of `run` in the designs `"limit"` and
    `"local"`. At `T="inf"`, these designs simulate it with no time grid.

    Parameters
    ----------
    function : function, optional
        The function below the decorator. Its first argument, `J`, is a batch of paths of the p - s
        common trends on [0, 1]. They are Brownian motions in the design `"limit"`, and
        in `"local"` the first `local_roots` of them are Ornstein-Uhlenbeck processes.
        The function returns one number for each replication. Further arguments are labels, as for
        a `statistic`.
    tail : {"upper", "lower", "both", "pvalue"}, default "upper"
        Which values reject the null hypothesis.

    Returns
    -------
    function
        The same function.

    See Also
    --------
    integral : Integrals of paths.
    statistic : Declare the statistic that has this limit.

    Notes
    -----
    A path is not an array, and has no values at single times. You build other paths from `J`, and
    then turn them into arrays with `integral`, or with `J.end`. The latter is the value at 1,
    shaped `[replication, coordinate]`.

    `J[0]` and `J[:2]` select coordinates. `J.time` is the path u, and `J.time**2` is u²; the
    highest power is 8. `J.beside(1)` and `J.beside(J.time)` are the paths (J, 1) and (J, u).

    `J.given("constant")` is the residual of `J` on 1, and `J.given("trend")` that on 1 and u.
    `J.given(G)` is the residual on another path `G`.

    Paths can be added and subtracted, and multiplied by a number or an array. For example,
    `J - J.time * J.end` is the Brownian bridge. `J.d` is the differential dJ, for use in
    `integral`.

    Examples
    --------
    The limit of the Dickey-Fuller test with a constant, and its 5% point:

    >>> import simlib
    >>> @simlib.functional(tail="lower")
    ... def tau_limit(J):
    ...     F = J.given("constant")
    ...     return simlib.integral(F, J.d)[:, 0, 0] / simlib.integral(F, F)[:, 0, 0] ** 0.5
    >>> _ = simlib.run("limit", statistics=[tau_limit], p=1)
    >>> found = simlib.quantiles("limit", statistic=tau_limit, probs=0.05)
    >>> round(found.value.sel(quantity="q5").item(), 1)
    -2.9
    """
    decorate = partial(_declare, kind="functional", tail=read_tail(tail) or "upper")
    return decorate if function is None else decorate(function)


def _relations(beta: object, p: int) -> FloatArray:
    vectors = read_array("beta", beta)
    vectors = vectors[:, None] if vectors.ndim == 1 else vectors
    if vectors.ndim != 2 or len(vectors) != p or not are_independent(vectors):
        raise SimlibError(f"beta needs {p} rows, and an independent column for each relation.")
    return vectors


def process(
    function: Any = None,
    /,
    *,
    p: int | None = None,
    s: int | None = None,
    beta: Any = None,
    null: Mapping[str, Any] | None = None,
) -> Any:
    """Declare a function as a process, which generates samples.

    Write `@simlib.process(p=...)` above the function. Then give the function as the label `process`
    of the design `"vecm"`.

    Parameters
    ----------
    function : function, optional
        The function below the decorator. Its first three arguments are `rng`, `size` and `length`.
        It returns `size` samples of `length` periods, shaped `[size, length, p]`, where `length` is
        T + `lags`. It must draw all its random numbers from the NumPy generator `rng`. Further
        arguments are labels, as for a `statistic`.
    p : int
        The number of series. This is the only option that you must give.
    s : int, optional
        The true cointegrating rank. The default is the number of columns of `beta`. Tables show 0
        if neither is given.
    beta : array_like, optional
        The true cointegrating vectors, with a row for each series and a column for each vector. The
        tests on β need them.
    null : dict, optional
        The values of the function's arguments that make the null hypothesis true, such as
        `{"speed": 0.0}`. Size-adjusted critical values are simulated at these values.

    Returns
    -------
    function
        The same function, which you can still call yourself.

    See Also
    --------
    run : Simulate statistics on the process.
    sample : Look at its samples.

    Examples
    --------
    Two random walks whose steps have Student's t distribution. `degrees` becomes a label:

    >>> import simlib
    >>> @simlib.process(p=2, s=0)
    ... def fat_walks(rng, size, length, degrees=5.0):
    ...     return rng.standard_t(degrees, (size, length, 2)).cumsum(axis=1)
    >>> x = simlib.sample("vecm", 2000, process=fat_walks, T=100, degrees=12)
    >>> x.shape
    (2000, 101, 2)

    The steps have the variance 12 / (12 - 2):

    >>> print((x[:, 1:] - x[:, :-1]).var().round(1))
    1.2
    """
    if p is None:
        raise SimlibError("a process needs its number of series. Write @simlib.process(p=2).")
    p = read_whole("p", p, 1, LARGEST_DIMENSION)
    vectors = None if beta is None else _relations(beta, p)
    rank = None if s is None else read_whole("s", s, 0, p)
    if vectors is not None and rank not in (None, vectors.shape[1]):
        raise SimlibError(f"s={rank}, but beta has {vectors.shape[1]} relations. Leave out s.")
    if not isinstance(null, Mapping | None):
        raise SimlibError('null gives keywords their values, as in null={"speed": 0.0}.')
    facts: dict[str, Any] = (
        {"s": rank} if vectors is None else {"s": vectors.shape[1], "beta": vectors.tolist()}
    )
    decorate = partial(_declare, kind="process", p=p, null=dict(null or {}), **facts)
    return decorate if function is None else decorate(function)
