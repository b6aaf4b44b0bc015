//! `natcbs convert`: any input as one problem file.

use natcbs::formats::problem_json;

use crate::args::Args;
use crate::console::Output;
use crate::input::Input;
use crate::{Exit, Failure};

pub fn run(args: &mut Args) -> Result<Exit, Failure> {
    let mut output = Output::standard();
    let input = Input::parse(args, |flag, args| output.take(flag, args))?;
    output.check(&input.files)?;
    if output.has_extension("map") || output.has_extension("scen") || output.has_extension("csv") {
        return Err(args.misuse("convert writes JSON: use -o FILE.json"));
    }
    output.write_and_report(&problem_json(&input.problem(args)?)?)?;
    Ok(Exit::Success)
}
