//! Telling the caller what happens during a run, and letting it cancel.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::Solver;
use crate::model::Time;

/// The most work between two reports of progress: about 10 ms.
const PROGRESS_INTERVAL: u64 = 1_000_000;

/// Where a solve stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The best plan's makespan, if there is a plan.
    pub makespan: Option<Time>,
    /// No plan is shorter than this.
    pub lower_bound: Time,
    /// The work done in all runs.
    pub work: u64,
    /// The time spent in all runs.
    pub elapsed: Duration,
}

/// See [`Solver::on_progress`].
pub type ProgressCallback = Box<dyn FnMut(&Progress) -> ControlFlow<()> + Send>;
/// See [`Solver::on_plan`].
pub type PlanCallback = Box<dyn FnMut(&crate::model::Plan) + Send>;
/// See [`Solver::on_log`].
pub type LogCallback = Box<dyn FnMut(&str) + Send>;

/// Cancels a solver's run from any thread. It may outlive the solver.
#[derive(Clone, Debug)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    pub(super) fn new() -> Self {
        Self(Arc::default())
    }

    /// Makes the run under way, or else the next one, fail with
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled). The run after that goes on.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether a cancel was waiting. It is then used up.
    pub(super) fn take(&self) -> bool {
        self.0.load(Relaxed) && self.0.swap(false, Relaxed)
    }
}

#[derive(Default)]
pub(super) struct Callbacks {
    progress: Option<ProgressCallback>,
    plan: Option<PlanCallback>,
    log: Option<LogCallback>,
    last_progress: Option<Progress>,
}

impl Callbacks {
    pub fn log(&mut self, line: fmt::Arguments<'_>) {
        if let Some(log) = &mut self.log {
            log(&line.to_string());
        }
    }
}

impl Solver {
    /// A handle that cancels this solver's runs.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// Sets, or removes, what is called when the makespan or the bound changes, and after about
    /// 10 ms of work otherwise. `Break` cancels the run.
    ///
    /// Like all callbacks it is called during a run only, on the thread that called it.
    pub fn on_progress(&mut self, callback: Option<ProgressCallback>) {
        (self.callbacks.progress, self.callbacks.last_progress) = (callback, None);
    }

    /// Sets, or removes, what is called with each better plan: shorter, or as short and tidier.
    pub fn on_plan(&mut self, callback: Option<PlanCallback>) {
        self.callbacks.plan = callback;
    }

    /// Sets, or removes, what is called with each line of the log. The wording may change.
    pub fn on_log(&mut self, callback: Option<LogCallback>) {
        self.callbacks.log = callback;
    }

    pub(super) fn report_plan(&mut self) {
        if self.callbacks.plan.is_some()
            && let Ok(plan) = self.plan()
            && let Some(callback) = &mut self.callbacks.plan
        {
            callback(&plan);
        }
    }

    pub(super) fn report_progress(&mut self) {
        let (makespan, lower_bound) = (self.makespan(), self.lower_bound());
        let Some(callback) = &mut self.callbacks.progress else { return };
        let (work, elapsed) = (self.tally.work, self.tally.elapsed);
        let is_news = |last: Progress| {
            (last.makespan, last.lower_bound) != (makespan, lower_bound)
                || work - last.work >= PROGRESS_INTERVAL
        };
        if self.callbacks.last_progress.is_none_or(is_news) {
            let progress = Progress { makespan, lower_bound, work, elapsed };
            if callback(self.callbacks.last_progress.insert(progress)).is_break() {
                self.canceller.cancel();
            }
        }
    }
}
