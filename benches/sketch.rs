//! The staircase of `solvespace_stairs.py`: lines that are level and upright in turn, each with its length.

use std::path::Path;
use std::process::Command;

use glam::DVec2;
use keryx_sketch::solver::Entity::{Line, Point};
use keryx_sketch::solver::{Constraint, Kind, Problem, Solver};
use serde_json::Value as Json;

use crate::{PEERS, json_of, median, output_of, row, seconds, verdict};

const RUNS: usize = 41;

/// Prints the median seconds of a whole `param.set`, with regeneration and its undo step.
const WHOLE_COMMAND: &str = "
local s, count = cad.sketch.new{}, math.tointeger(arg[1])
local previous = cad.sketch.point{ sketch = s, at = { 0, 0 } }
cad.sketch.constrain{ kind = 'fix', on = previous }
for i = 0, count - 1 do
  local point = cad.sketch.point{ sketch = s, at = { 10 * (i // 2 + 1), 10 * ((i + 1) // 2) } }
  local line = cad.sketch.line{ from = previous, to = point }
  cad.sketch.constrain{ kind = i % 2 == 1 and 'vertical' or 'horizontal', on = line }
  cad.sketch.constrain{ kind = 'distance', on = { previous, point }, value = 10, name = i == 0 and 'first' or nil }
  previous = point
end
local times = {}
for run = 1, 41 do
  local start = os.clock()
  cad.param.set{ name = 'first', value = 11 + run }
  times[run] = os.clock() - start
end
assert(math.abs(cad.sketch.get{ of = previous }.at[1] - (5 * count + 42)) < 1e-6)
table.sort(times)
print(times[21])";

/// Its values are the first point's place, the first length, and the length of all the others.
fn stairs(count: usize) -> Problem {
    let mut problem = Problem::default();
    problem.drawn.points = (0..=count)
        .map(|at| DVec2::new(at.div_ceil(2) as f64, (at / 2) as f64) * 10.0)
        .collect();
    problem
        .constraints
        .push(Constraint::new(Kind::Fix, &[Point(0)], 0));
    for at in 0..count {
        problem.lines.push([at, at + 1]);
        problem.constraints.push(Constraint::new(
            [Kind::Horizontal, Kind::Vertical][at % 2],
            &[Line(at)],
            0,
        ));
        problem.constraints.push(Constraint::new(
            Kind::Distance,
            &[Point(at), Point(at + 1)],
            2 + at.min(1),
        ));
    }
    problem
}

/// The seconds of a first solve, of one with a changed value, and of the whole command.
fn ours(folder: &Path, count: usize) -> [f64; 3] {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..RUNS {
        let (problem, mut solver) = (stairs(count), None);
        let solve = |solver: &Solver, first: f64| {
            let end = solver.solve(&[0.0, 0.0, first, 10.0]).geometry.points[count];
            assert!(
                end.distance(DVec2::splat(5.0 * count as f64) + DVec2::X * (first - 10.0)) < 1e-6
            );
        };
        times[0].push(seconds(|| {
            solve(solver.insert(Solver::new(problem).unwrap()), 12.0)
        }));
        times[1].push(seconds(|| solve(solver.as_ref().unwrap(), 14.0)));
    }
    let script = folder.join("stairs.lua");
    std::fs::write(&script, WHOLE_COMMAND).unwrap();
    let printed = output_of(
        Command::new(env!("CARGO_BIN_EXE_keryx"))
            .arg("run")
            .arg(script)
            .arg(count.to_string()),
    );
    let [first, changed] = times.map(median);
    [first, changed, printed.trim().parse().unwrap()]
}

pub fn run(folder: &Path) {
    let python = std::env::var("KERYX_PEER_PYTHON").unwrap_or("python3".into());
    let peer: Json = json_of(
        Command::new(python)
            .arg(format!("{PEERS}/solvespace_stairs.py"))
            .arg("1000"),
    );
    let (theirs, small, large) = (
        peer["ms"].as_f64().unwrap() / 1e3,
        ours(folder, 100),
        ours(folder, 1000),
    );
    let jobs = [
        ("First solve", 10.0),
        ("Changed dimension", 100.0),
        ("The whole command", 100.0),
    ];
    println!("| 1,000 lines | Keryx | SolveSpace | Times faster | Target |\n|---|---|---|---|---|");
    jobs.into_iter()
        .zip(large)
        .for_each(|((job, target), time)| row(job, time, theirs, Some(target)));
    for (at, (job, _)) in jobs.into_iter().enumerate() {
        println!(
            "{job}, 1,000 lines against 100: {}",
            verdict(large[at] / small[at], 15.0)
        );
    }
}
