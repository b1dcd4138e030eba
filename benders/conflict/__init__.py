"""Why a model is infeasible: an irreducible set of its rows and bounds that cannot all hold."""
