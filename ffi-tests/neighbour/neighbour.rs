//! Someone else's Rust static library, with a standard library of its own.

/// Allocates, panics and catches the panic, so that all of Rust's runtime is linked. Returns 3.
#[no_mangle]
pub extern "C" fn neighbour_count() -> u32 {
    std::panic::set_hook(Box::new(|_| {}));
    let caught = std::panic::catch_unwind(|| panic!("on purpose")).is_err();
    std::hint::black_box(vec![1, 1, u32::from(caught)]).iter().sum()
}
