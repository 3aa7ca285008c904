"""The base of every measure. To add one, subclass `Measure` and list it in `catalogue.py`."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, Field

from cedant.figures import plain
from cedant.measures.block import Block
from cedant.schema import Number, RequestModel, refusal

# Blocks, each with its weight.
Blocks = list[tuple[float, Block]]


def _probability_level(level: float) -> float:
    if 1 < level < 100:
        raise refusal(
            f"A level is a probability, not a percentage: for {plain(level)}% say {plain(level / 100)}."
        )
    if not 0 < level < 1:
        raise refusal("A level lies strictly between 0 and 1, such as 0.995.")
    return level


Level = Annotated[
    Number,
    AfterValidator(_probability_level),
    Field(json_schema_extra={"exclusiveMinimum": 0, "exclusiveMaximum": 1}),
]
Loading = Annotated[Number, Field(ge=0, le=1e6)]


def parameter(hint: str, example: float, **settings: Any) -> Any:
    """A field that the page asks for, starting from the example."""
    return Field(description=hint, examples=[example], **settings)


class Measure(RequestModel):
    """A risk measure or premium principle. Requests, methods, reports and the page learn of it here alone."""

    # In a menu.
    label: ClassVar[str]

    @abstractmethod
    def describe(self) -> str:
        """In a sentence, with its parameters."""

    @abstractmethod
    def weighted_blocks(self, scenarios: int) -> Blocks:
        """The blocks whose weighted sum is the measure, on a sample of that size."""

    def blocks(self, scenarios: int) -> Blocks:
        """The same, less those without weight."""
        return [(weight, block) for weight, block in self.weighted_blocks(scenarios) if weight > 0]

    @property
    def is_convex(self) -> bool:
        return all(block.is_convex for _, block in self.blocks(2))

    @property
    def line_by_line(self) -> bool:
        """Whether each line counts alone, under its own probabilities, and not as part of the sum."""
        return False
