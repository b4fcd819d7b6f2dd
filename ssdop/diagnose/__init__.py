"""Why a case is infeasible, and what holds a plan back. All wording comes from the declarations of the model."""
