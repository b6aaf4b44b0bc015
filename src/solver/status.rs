//! What a solver has found.

/// What a solver has found. Another run can add to it only while it is unknown or feasible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// There is no plan yet.
    Unknown = 0,
    /// There is a plan, and there may be a better one.
    Feasible = 1,
    /// No plan is shorter than this one.
    Optimal = 2,
    /// There is proven to be no plan.
    Infeasible = 3,
    /// The plan is proven to be within the suboptimality that was asked for.
    WithinBound = 4,
    /// There is a plan, and the algorithm can neither improve on it nor prove it.
    Unproven = 5,
    /// The algorithm has ended with neither a plan nor a proof that there is none.
    GaveUp = 6,
}

impl Status {
    /// The word for it in a plan file: `unknown`, `feasible`, `optimal` or `infeasible`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unknown | Self::GaveUp => "unknown",
            Self::Feasible | Self::WithinBound | Self::Unproven => "feasible",
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
        }
    }
}
