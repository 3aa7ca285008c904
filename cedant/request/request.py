"""A whole request."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cedant.request.consistency import check_problem
from cedant.request.problems import Problem
from cedant.request.studies import Study, check_study
from cedant.schema import Number, RequestModel


class Options(RequestModel):
    gap: Annotated[Number, Field(ge=1e-10, le=1)] = Field(1e-5, description="The gap that counts as optimal.")
    time_limit: Annotated[Number, Field(gt=0, le=604800)] = Field(300.0, description="In seconds.")
    method: Literal["auto", "general"] = Field(
        "auto", description="`general` forces the slow sparse conic model, as a second opinion."
    )


class Request(RequestModel):
    problem: Problem
    study: Study | None = None
    options: Options = Options()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_problem(self.problem)
        check_study(self.study, self.problem)
        return self
