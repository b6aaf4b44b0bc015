//! `natcbs view`: a plan as a picture.

use natcbs::Plan;
use natcbs::formats::view::{html, svg};

use crate::args::Args;
use crate::console::Output;
use crate::input::Input;
use crate::{Exit, Failure};

pub fn run(args: &mut Args) -> Result<Exit, Failure> {
    let mut output = None;
    let input = Input::parse_with_plan(args, |flag, args| {
        if Output::FLAGS.contains(&flag) {
            output = Some(Output(args.path()?));
        }
        Ok(Output::FLAGS.contains(&flag))
    })?;
    let plan_file = input.plan_file(args)?;
    let output = output.unwrap_or_else(|| Output(plan_file.with_extension("html")));
    if !output.is_standard() && !is_picture(&output) {
        return Err(args.misuse("view writes FILE.html or FILE.svg"));
    }
    output.check(&input.all_files())?;
    output.write_and_report(&draw(&input.plan(args)??, &output)?)?;
    Ok(Exit::Success)
}

pub fn is_picture(output: &Output) -> bool {
    ["html", "htm", "svg"].iter().any(|extension| output.has_extension(extension))
}

/// The plan in the format that the output's name asks for.
pub fn draw(plan: &Plan, output: &Output) -> natcbs::Result<String> {
    if output.has_extension("svg") { svg(plan) } else { html(plan) }
}
