"""The keys of a study file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from replicate.options import Count, Integer, OneOrMany, Options, Positive

FORMAT = 1
MAX_REPLICATES = 10**9

STATISTICS = ("mean", "variance", "sd", "median", "bias", "rmse", "coverage", "share")
RESULT_COLUMNS = (
    *("estimator", "replicate", "status", "message", "quantity", "statistic", "value", "mcse"),
    *("replicates", "failed", "published", "z", "p_value", "verdict", "note", "versus"),
)


class Discrepancy(Options):
    where: Annotated[dict[str, Any], Field(min_length=1)]
    reason: Annotated[str, Field(pattern=r"\S")]


class Published(Options):
    replicates: Count
    table: str | None = None
    file: str | None = None
    counts: str | None = None
    digits: Literal["rounded", "truncated"] = "rounded"
    estimators: Annotated[tuple[str, ...], OneOrMany] = ()
    level: Annotated[float, Field(gt=0, lt=1)] = 0.01
    discrepancies: tuple[Discrepancy, ...] = ()


class StudyFile(Options):
    format: Annotated[Count, Field(le=FORMAT)] = 1
    title: str = ""
    source: str = ""
    replicates: Annotated[Count, Field(le=MAX_REPLICATES)]
    seed: Annotated[Integer, Field(ge=0)]
    grid: dict[str, Annotated[list[Any], Field(min_length=1), OneOrMany]] = {}
    cells: Annotated[list[dict[str, Any]], Field(min_length=1)] = [{}]
    exclude: list[Annotated[dict[str, Any], Field(min_length=1)]] = []
    # These five are checked cell by cell, once each `$axis` has its value.
    model: Any
    simulate: Any = {}
    observe: Any = None
    estimators: Annotated[dict[str, Any], Field(min_length=1)]
    truth: dict[str, Any] = {}
    timeout: Positive | None = None
    inputs: Annotated[tuple[Annotated[str, Field(min_length=1)], ...], OneOrMany] = ()
    published: Published | None = None
