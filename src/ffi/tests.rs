//! What cannot be reached from C. The rest is tested from C, in ffi-tests/.

use std::ffi::CStr;
use std::ptr;

use super::problem::{edit, natcbs_problem, natcbs_problem_free, natcbs_problem_new_graph};
use super::result::{
    Failure, NATCBS_ERROR_INTERNAL, NATCBS_ERROR_INVALID_ARGUMENT, NATCBS_OK, guard,
    natcbs_error_message,
};

fn message() -> String {
    // SAFETY: the message is a C string that lasts until this thread's next error.
    unsafe { CStr::from_ptr(natcbs_error_message()) }.to_str().unwrap().to_owned()
}

#[test]
fn a_panic_becomes_an_error_and_retires_the_handle() {
    let mut problem: *mut natcbs_problem = ptr::null_mut();
    // SAFETY: every pointer is valid, and the handle is freed once.
    unsafe {
        assert_eq!(natcbs_problem_new_graph(2, &mut problem), NATCBS_OK);
        assert_eq!(guard(|| edit(problem, |_| panic!("torn {}", 7))), NATCBS_ERROR_INTERNAL);
        assert_eq!(message(), "a fault in libnatcbs: torn 7");
        assert_eq!(guard(|| edit(problem, |_| Ok(()))), NATCBS_ERROR_INTERNAL);
        assert!(message().contains("can only be freed"));
        natcbs_problem_free(problem);
    }
}

#[test]
fn a_long_message_is_cut_between_characters() {
    assert_eq!(guard(|| Err(Failure::argument("é".repeat(600)))), NATCBS_ERROR_INVALID_ARGUMENT);
    assert_eq!(message(), "é".repeat(511));
}

#[test]
fn each_thread_has_its_own_message() {
    guard(|| Err(Failure::argument("mine")));
    assert_eq!(std::thread::spawn(message).join().unwrap(), "");
    assert_eq!(message(), "mine");
}
