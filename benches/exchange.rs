//! Reading STEP and DXF.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use crate::{compiled, json_of, median, output_of, row, verdict};

const RUNS: usize = 5;

/// Forty different parts, with blends, holes and spline faces.
const ASSEMBLY: &str = "local top = cad.object.assembly{}
    for i = 1, 40 do
      local part = cad.object.part{}
      local plate = cad.solid.box{ size = { 60 + i, 40, 12 } }
      cad.solid.fillet{ edges = cad.select.edges{ of = plate }, radius = 2 }
      for x = 10, 50, 8 do cad.solid.hole{ target = plate, at = { x, 20, 12 }, diameter = 4 } end
      cad.solid.loft{ sections = { cad.curve.ellipse{ radii = { 9, 5 }, at = { 0, 0, 20 } }, cad.curve.ellipse{ radii = { 3, i }, at = { 0, 0, 40 } } } }
      cad.object.place{ object = part, into = top, at = { 0, 100 * i, 0 } }
    end
    cad.file.export{ path = arg[1], of = top }";

/// Rounded plates with a hole and a label, ten entities each.
fn drawing(entities: usize) -> String {
    let mut groups =
        String::from("0 SECTION 2 HEADER 9 $INSUNITS 70 4 0 ENDSEC 0 SECTION 2 ENTITIES");
    for at in 0..entities / 10 {
        let (x, y) = ((at % 300) as f64 * 30.125, (at / 300) as f64 * 30.125);
        for (turn, (dx, dy)) in [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]
            .into_iter()
            .enumerate()
        {
            let [a, b, c, d] = if turn % 2 == 0 {
                [8.0, 10.0, -8.0, 10.0]
            } else {
                [10.0, 8.0, 10.0, -8.0]
            };
            write!(
                groups,
                " 0 LINE 8 CUT 10 {} 20 {} 30 0.0 11 {} 21 {} 31 0.0",
                x + a * dx,
                y + b * dy,
                x + c * dx,
                y + d * dy
            )
            .unwrap();
            write!(
                groups,
                " 0 ARC 8 CUT 10 {} 20 {} 30 0.0 40 2.0 50 {} 51 {}",
                x + 8.0 * dx,
                y + 8.0 * dy,
                90 * turn,
                90 * turn + 90
            )
            .unwrap();
        }
        write!(
            groups,
            " 0 CIRCLE 8 HOLES 10 {x} 20 {y} 30 0.0 40 3.5 0 TEXT 8 LABELS 10 {x} 20 {y} 30 0.0 40 2.5 1 P{at}"
        )
        .unwrap();
    }
    (groups + " 0 ENDSEC 0 EOF ").replace(' ', "\n")
}

/// The seconds of each of some statements on the file `arg[1]`, and then the megabytes that they added. The plugin has
/// been loaded by then.
fn ours<const N: usize>(folder: &Path, file: &Path, statements: [&str; N]) -> ([f64; N], f64) {
    let timed = statements
        .map(|own| format!("local start = now() {own} print(now() - start)\n"))
        .concat();
    let script = format!(
        "local function now() return tonumber(io.popen('date +%s.%N'):read('a')) end
        local function peak() return io.open('/proc/self/status'):read('a'):match('VmHWM:%s*(%d+)') end
        cad.solid.box{{}} cad.file.export{{ path = arg[2] }} cad.file.open{{ path = arg[2] }} cad.file.new{{}}
        local before = peak()\n{timed} print((peak() - before) * 1024 / 1e6)"
    );
    std::fs::write(folder.join("timed.lua"), script).unwrap();
    let run = |_| {
        let printed = output_of(Command::new(env!("CARGO_BIN_EXE_keryx")).arg("run").args([
            &folder.join("timed.lua"),
            file,
            &folder.join("warm.step"),
        ]));
        printed.lines().map(|line| line.parse().unwrap()).collect()
    };
    let runs: Vec<Vec<f64>> = (0..RUNS).map(run).collect();
    let middle = |at: usize| median(runs.iter().map(|run| run[at]).collect());
    (std::array::from_fn(middle), middle(N))
}

pub fn run(folder: &Path) {
    const IMPORT: &str = "cad.file.import{ path = arg[1] }";
    let step = std::env::var_os("KERYX_BENCH_STEP").map_or(folder.join("parts.step"), Into::into);
    if !step.exists() {
        std::fs::write(folder.join("parts.lua"), ASSEMBLY).unwrap();
        output_of(
            Command::new(env!("CARGO_BIN_EXE_keryx"))
                .arg("run")
                .args([&folder.join("parts.lua"), &step]),
        );
    }
    let save = "cad.file.save{ path = arg[2] .. '.krx', overwrite = true } cad.file.new{}";
    let ([import, _, open, load], _) = ours(
        folder,
        &step,
        [
            IMPORT,
            save,
            "cad.file.open{ path = arg[2] .. '.krx' }",
            "cad.body.list{}",
        ],
    );
    let peer = compiled(folder, "kernel_step");
    let bare = median(
        (0..RUNS)
            .map(|_| {
                json_of(Command::new(&peer).arg(&step))["seconds"]
                    .as_f64()
                    .unwrap()
            })
            .collect(),
    );
    println!(
        "STEP import takes {import:.3} s, and the kernel's reader {bare:.3} s: {}.\n",
        verdict(import / bare, 1.15)
    );

    println!("| Job | Keryx | Peer | Times faster | Target |\n|---|---|---|---|---|");
    row("Reopening, against importing", open, import, Some(20.0));
    row(
        "The same, with all shapes unpacked",
        open + load,
        import,
        None,
    );
    let [few, many] = [20_000, 200_000].map(|entities| {
        let file = folder.join(format!("{entities}.dxf"));
        std::fs::write(&file, drawing(entities)).unwrap();
        (
            ours(folder, &file, [IMPORT]),
            ours(folder, &file, [IMPORT, "cad.body.list{}"]).0[1],
            file,
        )
    });
    let python = std::env::var_os("KERYX_PEER_PYTHON").expect("run this through ./x bench");
    let job = "import ezdxf, sys, time; start = time.perf_counter(); ezdxf.readfile(sys.argv[1]); print(time.perf_counter() - start)";
    let ezdxf = median(
        (0..3)
            .map(|_| {
                output_of(Command::new(&python).args(["-c", job]).arg(&many.2))
                    .trim()
                    .parse()
                    .unwrap()
            })
            .collect(),
    );
    let ((([small], light), ..), (([large], heavy), build, _)) = (few, many);
    row(
        "200,000 DXF entities, against ezdxf",
        large,
        ezdxf,
        Some(10.0),
    );
    row(
        "The same, with the kernel's edges built",
        large + build,
        ezdxf,
        None,
    );
    println!(
        "\nTen times the entities: time {}; memory ({heavy:.0} MB) {}.",
        verdict(large / small, 12.0),
        verdict(heavy / light, 12.0)
    );
}
