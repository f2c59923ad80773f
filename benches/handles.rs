//! From a handle's move to its preview, against the feature's own time.

use std::path::Path;

use keryx_protocol::messages::Request;
use keryx_sdk::{Map, Value, args, from_value};

use crate::display::Client;
use crate::{median, seconds, verdict};

const MOVES: usize = 15;

const PART: &str = "local plate = cad.solid.box{ size = { 200, 120, 20 } }
for x = 20, 180, 20 do for y = 20, 100, 80 do
  cad.solid.counterbore{ target = plate, at = { x, y, 20 }, diameter = 5 }
end end
local sketch = cad.sketch.new{ name = 'Pad', offset = 20 }
cad.sketch.slot{ sketch = sketch, from = { 60, 60 }, to = { 140, 60 }, radius = 15 }";

pub fn run(folder: &Path) {
    let mut client = Client::new(folder);
    let script = folder.join("plate.lua");
    std::fs::write(&script, PART).unwrap();
    client.call("script.run", args! { path: script.to_str().unwrap() });
    let edge = client.call("select.edges", args! { of: "Box 1", near: [100, 0, 20] });
    let top = client.call("select.faces", args! { of: "Box 1", near: [30, 60, 20] });
    let side = client.call("select.faces", args! { of: "Box 1", near: [100, 120, 10] });
    let jobs = [
        (
            "solid.extrude",
            "height",
            args! { profile: "Pad", operation: "add" },
        ),
        ("solid.fillet", "radius", args! { edges: edge }),
        (
            "solid.hole",
            "diameter",
            args! { face: top, at: [30, 60, 20] },
        ),
        ("solid.offset_faces", "distance", args! { faces: side }),
    ];
    println!("| Handle | To its preview | The feature alone | Ratio |\n|---|---|---|---|");
    for (command, param, given) in jobs {
        let (mut previews, mut trials) = (Vec::new(), Vec::new());
        for step in 0..MOVES {
            // No two runs have the same size, so that none finds another's result.
            let with_size = |offset: f64| {
                let mut args: Map = from_value(given.clone()).unwrap();
                args.insert(param.into(), (2.0 + 0.2 * step as f64 + offset).into());
                Value::from(args)
            };
            trials.push(seconds(|| {
                client.ask(&Request::Trial {
                    command: command.into(),
                    args: with_size(0.0),
                })
            }));
            previews.push(seconds(|| {
                client.ask(&Request::Preview {
                    command: command.into(),
                    args: with_size(0.1),
                })
            }));
            assert!(client.preview.take().is_some());
        }
        let (preview, alone) = (median(previews), median(trials));
        println!(
            "| `{command}`, {param} | {:.1} ms | {:.1} ms | {} |",
            preview * 1e3,
            alone * 1e3,
            verdict(preview / alone, 1.5)
        );
    }
}
