//! `keryx convert`: its checks, its reports and its batches.

use std::fs;

use super::{Info, dxf};
use crate::support::{Sandbox, assert_has, assert_near, project};

#[test]
fn the_largest_deviation_of_a_coarse_mesh_is_its_sagitta() {
    let sandbox = Sandbox::new();
    sandbox.lua("cad.solid.cylinder{ radius = 50, height = 10 } cad.file.save{ path = 'a.krx' }");
    sandbox.ok(&[
        "convert",
        "a.krx",
        "a.stl",
        "--tolerance",
        "1",
        "--verify",
        "--report",
        "a.json",
    ]);
    // Each side has two triangles, and one at either end, less two.
    let sides = (sandbox.json(&["info", "a.stl"])["triangles"]
        .as_f64()
        .unwrap()
        + 4.0)
        / 4.0;
    let reports: serde_json::Value = serde_json::from_str(&sandbox.read("a.json")).unwrap();
    let check = reports[0]["checks"]
        .as_array()
        .unwrap()
        .iter()
        .find(|check| check["name"] == "largest deviation")
        .unwrap();
    assert!(
        (check["found"].as_f64().unwrap() - 50.0 * (1.0 - (std::f64::consts::PI / sides).cos()))
            .abs()
            < 1e-4,
        "{check}"
    );
}

#[test]
fn a_writer_that_moves_or_loses_something_is_found_out() {
    let sandbox = Sandbox::new();
    let faulty = "local function declare(id, name, run) cad.command{ id = id, kind = 'step', params = { { name = name, type = 'any' } }, run = run } end
        declare('slip.write', 'product', function() return 'x' end)
        declare('slip.read', 'path', function()
          local hole = cad.shape.cone{ at = { 20.03, 20, -1 }, radius = 5, top_radius = 5, height = 20 }
          return { objects = { { bodies = { { shape = cad.shape.combine{ operation = 'cut', shape = cad.shape.box{ size = { 40, 40, 10 } }, tool = hole } } } } } }
        end)
        cad.file.format{ name = 'Slip', extensions = { 'slip' }, read = 'slip.read', write = 'slip.write' }";
    sandbox.write("extensions/slip.lua", faulty);
    sandbox.lua("cad.solid.hole{ target = cad.solid.box{ size = { 40, 40, 10 } }, at = { 20, 20, 10 }, diameter = 10 } cad.file.save{ path = 'a.krx' }");
    let message = sandbox.refused(&["convert", "a.krx", "a.slip", "--verify"]);
    assert_has(
        &message,
        "largest deviation: 0.03, where 0.01 is allowed; failed",
    );
    assert!(!message.contains("volume"), "{message}");
    assert_has(
        &sandbox.refused(&["convert", "a.krx", "a.glb", "--verify"]),
        "cannot be read back",
    );
    assert_has(
        &sandbox.refused(&["convert", "a.krx", "a.igs", "--split"]),
        "split: this does not apply to IGES",
    );
}

#[test]
fn the_validation_properties_of_a_step_file_are_checked_in_their_own_unit() {
    let (sandbox, wedge) = (
        Sandbox::new(),
        fs::read_to_string(project("tests/fixtures/wedge.step")).unwrap(),
    );
    let number = |kind: &str| {
        wedge
            .lines()
            .find(|line| line.contains(kind))
            .unwrap()
            .split('=')
            .next()
            .unwrap()
            .trim()
    };
    let (inch, shape, context) = (
        number("'INCH'"),
        number("PRODUCT_DEFINITION_SHAPE("),
        number("GEOMETRIC_REPRESENTATION_CONTEXT"),
    );
    let claiming = |volume: &str| {
        let claim = format!(
            "#90=DERIVED_UNIT_ELEMENT({inch},3.);\n#91=VOLUME_UNIT((#90));\n#92=MEASURE_REPRESENTATION_ITEM('volume measure',VOLUME_MEASURE({volume}),#91);
            #93=PROPERTY_DEFINITION('geometric validation property','volume',{shape});\n#94=REPRESENTATION('volume',(#92),{context});
            #95=PROPERTY_DEFINITION_REPRESENTATION(#93,#94);\nENDSEC;\nEND-ISO"
        );
        sandbox.write("a.step", wedge.replace("ENDSEC;\nEND-ISO", &claim));
    };
    claiming("1.");
    assert_has(
        &sandbox.ok(&["convert", "a.step", "a.krx", "--verify"]),
        "claimed volume: 16387.064 against 16387.064",
    );
    claiming("1.1");
    assert_has(
        &sandbox.refused(&["convert", "a.step", "a.krx", "--verify"]),
        "claimed volume: 16387.064 against 18025.77",
    );
}

#[test]
fn a_batch_goes_on_after_a_bad_file_and_after_a_crash() {
    let sandbox = Sandbox::new();
    let crash = "cad.command{ id = 'bad.read', kind = 'step', run = function() os.execute('kill -SEGV $PPID') end }
        cad.file.format{ name = 'Bad', extensions = { 'bad' }, read = 'bad.read' }";
    sandbox.write("extensions/crash.lua", crash);
    ["a.bad", "b.igs", "c.dxf", "c.DXF", "d.dxf"]
        .iter()
        .for_each(|name| sandbox.write(&format!("in/{name}"), dxf::sample()));
    let output = sandbox.output(&[
        "convert", "in/a.bad", "in/b.igs", "in/c.dxf", "in/c.DXF", "in/d.dxf", "out", "--to",
        "kxn", "--report", "all.txt",
    ]);
    let message = String::from_utf8_lossy(&output.stderr);
    [
        "[5/5] in/d.dxf",
        "3 of 5 files failed: in/a.bad, in/b.igs, in/c.DXF",
    ]
    .iter()
    .for_each(|part| assert_has(&message, part));
    assert!(
        output.status.code() == Some(1)
            && sandbox.path("out/c.kxn").exists()
            && sandbox.path("out/d.kxn").exists()
    );
    assert_has(&sandbox.read("all.txt"), "LWPOLYLINE: read");
    fs::remove_file(sandbox.path("in/a.bad")).unwrap();
    assert_eq!(
        sandbox
            .lua("print(#cad.file.convert_folder{ from = 'in', to = 'again', extension = 'igs' })"),
        "6\n"
    );
}

#[test]
fn a_script_adds_a_format() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "extensions/csv_points.lua",
        fs::read(project("examples/csv_points/csv_points.lua")).unwrap(),
    );
    for rows in [
        "x,y\n0,0\n4,0\n4,3\n0,0.001\n\n0,0,1\n0,0,3.5\nnone\n",
        "X;Y\r\n0;0\r\n4;0\r\n4;3\r\n0;0,001\r\n;\r\n0;0;1\r\n0;0;3,5\r\nnone",
    ] {
        sandbox.write("a.csv", rows);
        let info = Info(sandbox.json(&["info", "a.csv"]));
        assert!((info.0["length"].as_f64().unwrap() - 14.5).abs() < 1e-3);
        info.warns("line 9: row: skipped").warns("was closed");
    }
    sandbox.ok(&["convert", "a.csv", "a.step", "--verify"]);
}

#[test]
fn an_assembly_is_written_as_one_file_for_each_part() {
    let sandbox = Sandbox::new();
    sandbox.lua(
        "cad.solid.box{ size = { 10, 10, 10 } } local top = cad.object.assembly{ name = 'top' }
        for x = 0, 40, 20 do cad.object.place{ object = 'Part', into = top, at = { x, 0, 0 } } end
        cad.file.export{ path = '組立 it\\'s.step', split = true }",
    );
    assert!(!sandbox.read("組立 it's.step").contains("ADVANCED_FACE"));
    assert_near(sandbox.volume("組立 it's.step"), 3000.0);
}
