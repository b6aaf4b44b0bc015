//! A solver's callbacks.

use std::ffi::{CString, c_char, c_void};
use std::ops::ControlFlow;

use super::library::is_true;
use super::plan::natcbs_plan;
use super::result::{guard, natcbs_result};
use super::solver::{lock, natcbs_solver};
use crate::solver::{LogCallback, PlanCallback, ProgressCallback};

/// Where a solve stands. Only the library makes one, and later versions may add fields at the end.
#[repr(C)]
pub struct natcbs_progress {
    /// The best plan's makespan, or -1 if there is no plan.
    pub makespan: i64,
    /// No plan is shorter than this.
    pub lower_bound: i64,
    /// The work done in all runs.
    pub work: i64,
    /// The time spent in all runs.
    pub microseconds: i64,
}

/// Returns 0 to go on, and any other number to cancel the run.
pub type natcbs_progress_callback =
    Option<unsafe extern "C" fn(user_data: *mut c_void, progress: *const natcbs_progress) -> i32>;

/// The plan is lent: do not free it, and keep it with natcbs_plan_copy.
pub type natcbs_plan_callback =
    Option<unsafe extern "C" fn(user_data: *mut c_void, plan: *const natcbs_plan)>;

/// The line has no line break at its end. Its wording may change.
pub type natcbs_log_callback =
    Option<unsafe extern "C" fn(user_data: *mut c_void, line: *const c_char)>;

struct UserData(*mut c_void);

// SAFETY: the pointer is never followed here. It is handed back on the thread that calls a run.
unsafe impl Send for UserData {}

impl UserData {
    /// A method, so that a closure captures the wrapper and not the bare pointer.
    fn pointer(&self) -> *mut c_void {
        self.0
    }
}

/// Sets what is called when the makespan or the bound changes, and after about 10 ms of work
/// otherwise. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn natcbs_solver_set_progress_callback(
    solver: *mut natcbs_solver,
    callback: natcbs_progress_callback,
    user_data: *mut c_void,
) -> natcbs_result {
    guard(|| {
        let data = UserData(user_data);
        lock(solver)?.on_progress(callback.map(|callback| -> ProgressCallback {
            Box::new(move |progress| {
                let progress = natcbs_progress {
                    makespan: progress.makespan.map_or(-1, i64::from),
                    lower_bound: progress.lower_bound.into(),
                    work: progress.work as i64,
                    microseconds: progress.elapsed.as_micros() as i64,
                };
                let stop = is_true(callback(data.pointer(), &progress));
                if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })
        }));
        Ok(())
    })
}

/// Sets what is called with each better plan: shorter, or as short and tidier. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn natcbs_solver_set_plan_callback(
    solver: *mut natcbs_solver,
    callback: natcbs_plan_callback,
    user_data: *mut c_void,
) -> natcbs_result {
    guard(|| {
        let data = UserData(user_data);
        lock(solver)?.on_plan(callback.map(|callback| -> PlanCallback {
            Box::new(move |plan| callback(data.pointer(), &natcbs_plan(plan.clone())))
        }));
        Ok(())
    })
}

/// Sets what is called with each line of the log. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn natcbs_solver_set_log_callback(
    solver: *mut natcbs_solver,
    callback: natcbs_log_callback,
    user_data: *mut c_void,
) -> natcbs_result {
    guard(|| {
        let data = UserData(user_data);
        lock(solver)?.on_log(callback.map(|callback| -> LogCallback {
            Box::new(move |line| {
                let line = CString::new(line.replace('\0', " ")).unwrap_or_default();
                callback(data.pointer(), line.as_ptr());
            })
        }));
        Ok(())
    })
}
