//! `keryx update` and `keryx sweep`.

use std::fs;
use std::process::Stdio;

use crate::support::{Sandbox, assert_has, printed_by, project, wait_for};

/// A steel bar under 1000 N, whose fillet fails when it is thin.
fn bar() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.lua(
        "cad.param.assign{ values = { length = 40, side = 10 } }
        local bar = cad.solid.box{ size = { 'length', 'side', 'side' } }
        cad.solid.fillet{ name = 'Soft', edges = cad.select.edges{ parallel = 'x' }, radius = 2 }
        cad.material.set{ name = 'Steel' }
        local study = cad.fem.study{ name = 'Pull', size = 12, around = 8, material = { like = 'Steel', poisson = 0 } }
        cad.fem.fix{ study = study, on = cad.select.faces{ normal = '-x' } }
        cad.fem.force{ study = study, on = cad.select.faces{ normal = 'x' }, total = { 1000, 0, 0 } }
        cad.file.output{ name = 'Shape', command = 'file.export', path = 'bar.step' }
        cad.file.save{ path = 'bar.krx' }",
    );
    sandbox
}

fn area(side: f64) -> f64 {
    side * side - 4.0 * (4.0 - std::f64::consts::PI)
}

/// Its cells, without their quotes.
fn table(sandbox: &Sandbox, file: &str) -> Vec<Vec<String>> {
    let text = sandbox.read(file);
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(text.as_bytes());
    reader
        .records()
        .map(|row| row.unwrap().iter().map(String::from).collect())
        .collect()
}

fn column(table: &[Vec<String>], name: &str) -> Vec<String> {
    let at = table[0]
        .iter()
        .position(|own| own == name)
        .unwrap_or_else(|| panic!("no {name} in {:?}", table[0]));
    table[1..].iter().map(|row| row[at].clone()).collect()
}

fn lengths(sandbox: &Sandbox, count: usize) {
    sandbox.write(
        "rows.csv",
        (0..count).fold("length\n".to_owned(), |text, row| {
            text + &format!("{}\n", 20 + row)
        }),
    );
}

#[test]
fn an_update_saves_its_work_and_does_none_twice() {
    let sandbox = bar();
    assert_eq!(
        sandbox.ok(&["update", "bar.krx", "--set", "length=2 in"]),
        "Pull\nShape\n"
    );
    assert!((sandbox.volume("bar.step") - 50.8 * area(10.0)).abs() < 1e-4);
    let saved = fs::read(sandbox.path("bar.krx")).unwrap();
    assert_has(&sandbox.ok(&["update", "bar.krx"]), "up to date");
    assert_has(
        &sandbox.refused(&["update", "bar.krx", "--set", "lenght=3"]),
        "did you mean length",
    );
    assert_eq!(
        sandbox.ok(&[
            "update",
            "bar.krx",
            "--set=side=8",
            "--only=Shape",
            "--to=other"
        ]),
        "Shape\n"
    );
    assert!((sandbox.volume("other/bar.step") - 50.8 * area(8.0)).abs() < 1e-4);
    assert!(fs::read(sandbox.path("bar.krx")).unwrap() == saved);
}

#[test]
fn a_sweep_writes_each_variant_and_records_those_that_fail() {
    let sandbox = bar();
    sandbox.write(
        "rows.csv",
        "Name;LENGTH [cm];side\r\nshort;2,5;10\r\n../thin;4;1\r\n=odd;4;ten\r\nlong;8;12\r\n",
    );
    let output = sandbox.output(&["sweep", "bar.krx", "rows.csv"]);
    assert_eq!(output.status.code(), Some(1));
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "2 of 4 variants failed",
    );
    let results = table(&sandbox, "sweep/results.csv");
    assert_eq!(
        column(&results, "variant"),
        ["short", "../thin", "'=odd", "long"]
    );
    assert_eq!(column(&results, "status"), ["ok", "failed", "failed", "ok"]);
    assert_has(&column(&results, "reason")[1], "Soft");
    assert_has(&column(&results, "reason")[2], "rows.csv:4: side");
    for (row, name, length, side) in [(0, "short", 25.0, 10.0), (3, "long", 80.0, 12.0)] {
        let ratio = |name: &str, expected: f64| {
            column(&results, name)[row].parse::<f64>().unwrap() / expected - 1.0
        };
        assert!(ratio("mass", length * area(side) * 7850e-9).abs() < 1e-9);
        assert!(
            ratio(
                "Pull.max_displacement",
                1000.0 * length / area(side) / 210_000.0
            )
            .abs()
                < 0.005
        );
        assert!(
            (sandbox.volume(&format!("sweep/{name}/bar.step")) - length * area(side)).abs() < 1e-4
        );
    }
    assert!(
        column(&results, "mass")[0]
            .trim_start_matches(['0', '.'])
            .len()
            <= 12
    );
    sandbox.write("rows.csv", "name,side (-)\nshort,1\n");
    sandbox.refused(&["sweep", "bar.krx", "rows.csv", "--only", "Shape"]);
    assert!(
        !sandbox.path("sweep/short/bar.step").exists()
            && sandbox.read("sweep/results.csv").contains("Soft")
    );
    assert!(!sandbox.path("thin").exists() && !sandbox.path("bar.step").exists());
}

#[test]
fn a_sweep_resumes_after_a_kill_but_not_after_a_change() {
    let sandbox = bar();
    lengths(&sandbox, 12);
    let words = ["sweep", "bar.krx", "rows.csv", "--only", "Shape"];
    let mut sweep = sandbox
        .command()
        .args(words)
        .arg("-j1")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_for(|| sandbox.path("sweep/2/result.json").exists());
    sweep.kill().and_then(|()| sweep.wait()).unwrap();
    let written = || {
        sandbox
            .path("sweep/1/result.json")
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
    };
    let first = written();
    assert_has(&sandbox.both(&words)[1], "[12/12]");
    assert_eq!(
        (
            written(),
            column(&table(&sandbox, "sweep/results.csv"), "status")
        ),
        (first, vec!["ok".into(); 12])
    );
    fs::remove_file(sandbox.path("sweep/3/bar.step")).unwrap();
    assert_has(&sandbox.both(&words)[1], "11 of 12");
    sandbox.write(
        "extensions/materials/a.toml",
        "[materials.Steel]\ndensity = 1000\n",
    );
    sandbox.both(&words);
    let mass: f64 = column(&table(&sandbox, "sweep/results.csv"), "mass")[0]
        .parse()
        .unwrap();
    assert!((mass - 20e-6 * area(10.0)).abs() < 1e-9);
    sandbox.ok(&["update", "bar.krx", "--set", "side=9", "--only", "Shape"]);
    sandbox.both(&words);
    assert!((sandbox.volume("sweep/1/bar.step") - 20.0 * area(9.0)).abs() < 1e-4);
}

#[test]
fn shards_under_gnu_parallel_give_the_table_of_one_run() {
    let sandbox = bar();
    lengths(&sandbox, 7);
    let words = ["sweep", "bar.krx", "rows.csv", "--only", "Shape"];
    sandbox.both(&[&words[..], &["--to", "whole"]].concat());
    sandbox.both(&[&words[..], &["--to", "third", "--shard", "2/3"]].concat());
    let done = column(&table(&sandbox, "third/results.csv"), "status")
        .into_iter()
        .map(|own| own == "ok");
    assert!(done.eq([false, true, false, false, true, false, false]));
    let mut parallel = sandbox.program("parallel");
    parallel
        .args(["-j3", "-q", env!("CARGO_BIN_EXE_keryx")])
        .args(words);
    printed_by(parallel.args(["--jobs", "1", "--shard", "{}/3", ":::", "1", "2", "3"]));
    assert_eq!(
        sandbox.read("sweep/results.csv"),
        sandbox.read("whole/results.csv")
    );
    assert_eq!(
        sandbox
            .output(&[&words[..], &["--shard", "4/3"]].concat())
            .status
            .code(),
        Some(2)
    );
}

#[test]
fn the_example_follows_its_width_in_every_discipline() {
    let sandbox = Sandbox::new();
    assert_has(
        &sandbox.ok(&[
            "run",
            project("scripts/examples/product.lua").to_str().unwrap(),
            ".",
        ]),
        "weighs",
    );
    let files = ["bracket.pdf", "bracket.ngc", "stress.png", "mounted.png"];
    let before = files.map(|name| fs::read(sandbox.path(name)).unwrap());
    sandbox.ok(&["update", "product.krx", "--set", "width=110"]);
    assert!(
        files
            .iter()
            .zip(before)
            .all(|(name, old)| fs::read(sandbox.path(name)).unwrap() != old)
    );
    let checks = "cad.file.open{ path = 'product.krx' }
        assert(#cad.feature.stale{} == 0 and #cad.drawing.check{ sheet = 'Drawing' } == 0)
        assert(math.abs(cad.fem.figures{ study = 'Stress' }.reaction[3] + 2000) < 0.01)
        print(cad.drawing.read{ of = cad.data.list{ kind = 'drawing.item' }[1] }.text)";
    assert_eq!(sandbox.lua(checks).trim(), "110");
}

#[test]
fn a_row_of_totals_is_no_variant() {
    let sandbox = bar();
    sandbox.write("rows.csv", "name,length\nshort,20\nlong,30\nTOTAL:,50\n");
    let output = sandbox.output(&["sweep", "bar.krx", "rows.csv", "--only", "Shape"]);
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "rows.csv:4: this row sums up others",
    );
    assert_eq!(
        column(&table(&sandbox, "sweep/results.csv"), "variant"),
        ["short", "long"]
    );
}

#[test]
fn an_update_follows_a_changed_post() {
    let sandbox = Sandbox::new();
    sandbox.write("shop/scripts/posts/mine.lua", "return 'first'");
    sandbox.write(
        "job.lua",
        "cad.solid.box{ size = { 20, 20, 5 } }
        local job = cad.cam.job{}
        cad.cam.contour{ job = job, tool = 'Flat 6' }
        cad.file.save{ path = 'a.krx' }
        cad.cam.post{ job = job, path = 'a.nc', post = 'mine', keep = true }
        cad.file.save{}",
    );
    let run = |words: &[&str]| {
        printed_by(
            sandbox
                .command()
                .env("KERYX_PATH", sandbox.path("shop"))
                .args(words),
        )
    };
    run(&["run", "job.lua"]);
    assert_has(&run(&["update", "a.krx"]), "up to date");
    sandbox.write("shop/scripts/posts/mine.lua", "return 'second'");
    assert_eq!(run(&["update", "a.krx"]), "a.nc\n");
    assert_eq!(sandbox.read("a.nc"), "second");
}
