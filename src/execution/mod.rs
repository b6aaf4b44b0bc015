//! Running a plan without a common clock.
