"""A whole request."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from cedant.figures import plain
from cedant.request.consistency import check_problem
from cedant.request.problems import Problem
from cedant.request.programme_checks import check_forced_changes
from cedant.request.programmes import DEFAULT_GAP, ProgrammeProblem
from cedant.request.studies import Study
from cedant.request.study_checks import check_study
from cedant.schema import Flag, Name, Number, RequestModel, refusal

LabelName = Annotated[str, Field(min_length=1, max_length=64)]
LabelValue = Annotated[str, Field(max_length=256)]


class Options(RequestModel):
    gap: Annotated[Number, Field(ge=1e-10, le=1)] = Field(
        1e-5, description=f"The gap that counts as optimal. For a programme, {plain(DEFAULT_GAP)} by default."
    )
    time_limit: Annotated[Number, Field(gt=0, le=604800)] = Field(300.0, description="In seconds.")
    method: Literal["auto", "general"] = Field(
        "auto", description="`general` forces the slow sparse conic model, as a second opinion."
    )
    simple: Flag = Field(
        True, description="Where a transfer has over three layers on a line, also find a simple tower."
    )
    intervals: Flag = Field(True, description="Give 90% intervals for the saving and each appetite figure.")
    # These two are written out only when false, so that a service from before them takes the request.
    vectors: Flag = Field(
        True, exclude_if=bool, description="False keeps no per-scenario arrays, and so no charts of them."
    )
    stop_early: Flag = Field(
        True,
        exclude_if=bool,
        description="Under VaR, end a proof whose unproved part is within the sampling error of the margin, "
        "or has stopped shrinking. False keeps proving until the time limit.",
    )


class Request(RequestModel):
    problem: Problem
    study: Study | None = None
    name: Name | None = Field(None, description="What the work is called, in reports and lists of jobs.")
    currency: Name | None = Field(None, description="Such as `EUR` or `USD m`. Nothing is converted.")
    source: Name | None = Field(None, description="The file that the losses came from, for the report.")
    options: Options = Field(Options(), validate_default=True)
    labels: Annotated[dict[LabelName, LabelValue], Field(max_length=32)] | None = Field(
        None, description="Your own names and values, by which a service lists its jobs."
    )

    @field_validator("options")
    @classmethod
    def _suit_the_problem(cls, options: Options, info: ValidationInfo) -> Options:
        if not isinstance(info.data.get("problem"), ProgrammeProblem):
            return options
        if options.method == "general":
            raise refusal("The general method solves transfers and groups, not programmes.", "method")
        return (
            options if "gap" in options.model_fields_set else options.model_copy(update={"gap": DEFAULT_GAP})
        )

    @field_validator("labels")
    @classmethod
    def _can_be_asked_for(cls, labels: dict[str, str] | None) -> dict[str, str] | None:
        for name in labels or ():
            if ":" in name or "=" in name:
                raise refusal("A label's name can't hold ':' or '=', which part it from its value.", name)
        return labels

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_problem(self.problem)
        check_study(self.study, self.problem)
        if isinstance(self.problem, ProgrammeProblem) and getattr(self.study, "over", None) != "max_changes":
            check_forced_changes(self.problem)
        return self
