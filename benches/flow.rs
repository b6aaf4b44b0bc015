//! Warm against cold flows, on what the constraint tree solves for each family of `small`.

use std::error::Error;
use std::path::Path;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use natcbs::formats::{ReadOptions, Source, read_problem};
use natcbs::internals::RecordedFlows;

const FAMILIES: [&str; 3] = ["open8", "aisles", "crowded"];
/// How much of each search is recorded.
const WORK: u64 = 2_000_000;

/// The flows of every instance whose name begins with `family`.
fn record(family: &str) -> Result<Vec<RecordedFlows>, Box<dyn Error>> {
    let suite = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/suites/small");
    let answers = std::fs::read_to_string(suite.join("answers.csv"))?;
    let names = answers.lines().filter_map(|row| row.split(',').next());
    let record_one = |name: &str| {
        let open = |extension| Source::open(suite.join(name).with_extension(extension));
        let reading = read_problem(&[open("map")?, open("scen")?], &ReadOptions::default())?;
        Ok(RecordedFlows::record(&reading.problem, WORK)?)
    };
    names.filter(|name| name.starts_with(family)).map(record_one).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_secs(1))
        .configure_from_args();
    for family in FAMILIES {
        let mut searches = record(family)?;
        let flows = searches.iter().map(RecordedFlows::count).sum::<usize>();
        let mut replay = |warm| -> usize {
            searches
                .iter_mut()
                .map(|flows| flows.replay(warm).expect("no memory limit is set"))
                .sum()
        };
        assert_eq!(replay(true), replay(false), "warm and cold flows disagree");
        let mut group = criterion.benchmark_group(family);
        group.throughput(Throughput::Elements(flows as u64)).sampling_mode(SamplingMode::Flat);
        for (name, warm) in [("warm", true), ("cold", false)] {
            group.bench_function(name, |bencher| bencher.iter(|| replay(warm)));
        }
        group.finish();
    }
    criterion.final_summary();
    Ok(())
}
