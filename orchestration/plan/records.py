"""What is stored of an instance."""

from typing import Literal

from pydantic import BaseModel


class ProblemRecord(BaseModel):
    name: str
    family: str
    content: str
    size: int  # of a solution, or 0 if no algorithm has read the instance as a problem
    neighbours: int
    group: str | None
    origin: str
    maximise: bool = False
    may_fail: bool = False  # a run may end with an error in place of an energy
    constrained: bool = False  # a run may end without a feasible solution
    solutions: Literal["whole", "real", "json"] = "whole"


class ReferenceRecord(BaseModel):
    """What gaps are measured from: a proven optimum, a lower bound, or a best known value."""

    kind: Literal["optimum", "bound", "best known"]
    energy: float
