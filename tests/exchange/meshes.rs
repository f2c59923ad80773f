//! Exported triangles, read back by readers of the tests' own.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::io::Read;

use glam::{DMat4, DVec3};
use serde_json::Value as Json;

use crate::support::{Sandbox, assert_has};

type Triangles = Vec<[DVec3; 3]>;

fn vectors(bytes: &[u8]) -> Vec<DVec3> {
    let numbers: Vec<f64> = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&word| f32::from_le_bytes(word).into())
        .collect();
    numbers.chunks(3).map(DVec3::from_slice).collect()
}

fn word(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize
}

fn stl(bytes: &[u8]) -> Triangles {
    assert_eq!(bytes.len(), 84 + 50 * word(bytes, 80));
    bytes[84..]
        .chunks(50)
        .map(|record| vectors(&record[12..48]).try_into().unwrap())
        .collect()
}

fn obj(bytes: &[u8]) -> Triangles {
    let (mut points, mut triangles) = (Vec::new(), Vec::new());
    for line in str::from_utf8(bytes).unwrap().lines().skip(1) {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["v", x, y, z] => points.push(DVec3::from([x, y, z].map(|part| part.parse().unwrap()))),
            ["f", a, b, c] => {
                triangles.push([a, b, c].map(|corner| points[corner.parse::<usize>().unwrap() - 1]))
            }
            ref other => assert_eq!((other[0], other.len()), ("o", 2)),
        }
    }
    triangles
}

fn three_mf(bytes: &[u8]) -> Triangles {
    let (mut archive, mut xml) = (
        zip::ZipArchive::new(std::io::Cursor::new(bytes)).unwrap(),
        String::new(),
    );
    archive
        .by_name("3D/3dmodel.model")
        .unwrap()
        .read_to_string(&mut xml)
        .unwrap();
    let (mut objects, mut points) = (Vec::<Triangles>::new(), Vec::new());
    for tag in xml.split('<') {
        let numbers: Vec<f64> = tag
            .split('"')
            .skip(1)
            .step_by(2)
            .flat_map(|value| value.split(' '))
            .flat_map(str::parse)
            .collect();
        let own = match tag.split(' ').next().unwrap() {
            "object" => {
                // Colors take numbers too.
                objects.resize(numbers[0] as usize, Vec::new());
                points.clear();
                continue;
            }
            "vertex" => {
                points.push(DVec3::from_slice(&numbers));
                continue;
            }
            "triangle" => vec![[0, 1, 2].map(|at| points[numbers[at] as usize])],
            "component" => {
                let place = if numbers.len() > 1 {
                    glam::DAffine3::from_cols_slice(&numbers[1..])
                } else {
                    Default::default()
                };
                objects[numbers[0] as usize - 1]
                    .iter()
                    .map(|corners| corners.map(|point| place.transform_point3(point)))
                    .collect()
            }
            "item" => return objects[numbers[0] as usize - 1].clone(),
            _ => continue,
        };
        objects.last_mut().unwrap().extend(own);
    }
    panic!("nothing is built");
}

/// In millimeters, with z upward.
fn glb(bytes: &[u8]) -> Triangles {
    assert_eq!(bytes.len(), word(bytes, 8));
    let (text, data) = bytes[20..].split_at(word(bytes, 12));
    let (json, mut triangles): (Json, _) = (serde_json::from_slice(text).unwrap(), Vec::new());
    let number = |json: &Json| json.as_u64().unwrap() as usize;
    let contents = |accessor: &Json| {
        let view = &json["bufferViews"][number(&json["accessors"][number(accessor)]["bufferView"])];
        &data[8 + number(&view["byteOffset"])..][..number(&view["byteLength"])]
    };
    let mut pending = vec![(
        0,
        DMat4::from_rotation_x(PI / 2.0) * DMat4::from_scale(DVec3::splat(1e3)),
    )];
    while let Some((node, outer)) = pending.pop().map(|(at, outer)| (&json["nodes"][at], outer)) {
        let place = outer
            * DMat4::from_cols_array(&serde_json::from_value(node["matrix"].clone()).unwrap());
        pending.extend(
            node["children"]
                .as_array()
                .into_iter()
                .flatten()
                .map(|child| (number(child), place)),
        );
        for primitive in node.get("mesh").into_iter().flat_map(|mesh| {
            json["meshes"][number(mesh)]["primitives"]
                .as_array()
                .unwrap()
        }) {
            let points = vectors(contents(&primitive["attributes"]["POSITION"]));
            let corners = |record: &[u8]| {
                [0, 4, 8].map(|at| place.transform_point3(points[word(record, at)]))
            };
            triangles.extend(contents(&primitive["indices"]).chunks(12).map(corners));
        }
    }
    triangles
}

fn exported(sandbox: &Sandbox, extension: &str, options: &[&str]) -> Triangles {
    let file = format!("out.{extension}");
    sandbox.ok(&[&["convert", "in.krx", &file], options].concat());
    let read = [
        ("stl", stl as fn(&[u8]) -> Triangles),
        ("obj", obj),
        ("3mf", three_mf),
        ("glb", glb),
    ];
    let triangles = read
        .into_iter()
        .find(|row| row.0.eq_ignore_ascii_case(extension))
        .unwrap()
        .1(&std::fs::read(sandbox.path(&file)).unwrap());
    let mut sides = HashMap::new();
    for [a, b, c] in triangles
        .iter()
        .map(|corners| corners.map(|point| (point + 0.0).to_array().map(f64::to_bits)))
    {
        [(a, b), (b, c), (c, a)]
            .into_iter()
            .for_each(|side| *sides.entry(side).or_insert(0) += 1);
    }
    assert!(
        sides
            .iter()
            .all(|(&(from, to), &count)| count == 1 && sides.contains_key(&(to, from))),
        "{extension} leaks"
    );
    triangles
}

#[test]
fn an_assembly_arrives_watertight_and_in_its_place_in_every_format() {
    let sandbox = Sandbox::new();
    sandbox.lua(
        r#"local part = cad.object.part{ name = 'a <b> "c" &\nv 1 2 3' }
        cad.solid.hole{ target = cad.solid.box{ size = { 20, 10, 5 } }, at = { 10, 5, 5 }, diameter = 4 }
        cad.solid.sphere{ radius = 2, at = { 10, 5, 20 } }
        local pair = cad.object.assembly{}
        cad.object.place{ object = part } cad.object.place{ object = part, at = { 0, 30, 0 } }
        cad.object.place{ object = pair, into = cad.object.assembly{}, at = { 100, 0, 7 }, angle = 90 }
        cad.file.save{ path = 'in.krx' }"#,
    );
    for (extension, options, scale) in [
        ("STL", &[][..], 1.0),
        ("obj", &["--unit", "in"], 25.4),
        ("3mf", &["--unit", "cm"], 10.0),
        ("glb", &[], 1.0),
    ] {
        let triangles = exported(&sandbox, extension, options);
        let volume = triangles
            .iter()
            .map(|[a, b, c]| a.dot(b.cross(*c)) / 6.0)
            .sum::<f64>()
            * f64::powi(scale, 3);
        assert!(
            (volume - 2.0 * (1000.0 - 20.0 * PI + 32.0 * PI / 3.0)).abs() < 2.0,
            "{extension}: {volume}"
        );
        let low = triangles
            .iter()
            .flatten()
            .fold(DVec3::MAX, |low, &point| low.min(point * scale));
        assert!(
            low.distance(DVec3::new(60.0, 0.0, 7.0)) < 1e-4,
            "{extension}: {low}"
        );
    }
}

#[test]
fn triangles_keep_to_the_tolerance() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(8));
    for tolerance in [0.2, 0.05, 0.02] {
        let (ring, tube) = (10.0 + 30.0 * random.f64(), 2.0 + 6.0 * random.f64());
        let off_ball = |point: DVec3| (point.length() - ring).abs();
        let off_torus =
            |point: DVec3| ((point.truncate().length() - ring).hypot(point.z) - tube).abs();
        let shapes: [(String, &dyn Fn(DVec3) -> f64); 2] = [
            (format!("sphere{{ radius = {ring} }}"), &off_ball),
            (
                format!("torus{{ radius = {ring}, tube = {tube} }}"),
                &off_torus,
            ),
        ];
        for (shape, off) in shapes {
            sandbox.lua(&format!(
                "cad.solid.{shape} cad.file.save{{ path = 'in.krx' }}"
            ));
            let triangles = exported(&sandbox, "obj", &["--tolerance", &tolerance.to_string()]);
            let spots = triangles.iter().flat_map(|&[a, b, c]| {
                [
                    (a + b + c) / 3.0,
                    a.midpoint(b),
                    b.midpoint(c),
                    c.midpoint(a),
                ]
            });
            let worst = spots.map(off).fold(0.0, f64::max);
            assert!(
                worst <= tolerance && worst > tolerance / 20.0,
                "{shape}: {worst} for {tolerance}"
            );
        }
    }
}

#[test]
fn what_cannot_be_watertight_is_written_with_a_warning_that_names_it() {
    let sandbox = Sandbox::new();
    let save = |model: &str| sandbox.lua(&format!("{model} cad.file.save{{ path = 'in.krx' }}"));
    for (flawed, warning) in [
        (
            "cad.solid.split{ target = cad.solid.box{}, at = { 0, 0, 5 } }",
            "not watertight",
        ),
        (
            "cad.solid.box{ size = { 0.01, 1, 1 }, at = { 1e6, 0, 0 } }",
            "too fine",
        ),
    ] {
        save(&format!(
            "local good = cad.object.part{{ name = 'good' }} cad.solid.box{{}}
            local flawed = cad.object.part{{ name = 'flawed' }} {flawed}
            cad.object.assembly{{}} cad.object.place{{ object = good }} cad.object.place{{ object = flawed }}"
        ));
        let [_, warnings] = sandbox.both(&["convert", "in.krx", "out.stl"]);
        assert_has(&warnings, "flawed: unrepaired");
        assert_has(&warnings, warning);
        assert!(!warnings.contains("good"), "{warnings}");
        assert!(stl(&std::fs::read(sandbox.path("out.stl")).unwrap()).len() >= 24);
    }
    save("cad.curve.circle{}");
    assert_has(
        &sandbox.refused(&["convert", "in.krx", "out.3mf"]),
        "no faces",
    );
    assert!(!sandbox.path("out.3mf").exists());
    save("cad.curve.circle{} cad.surface.fill{ boundary = cad.curve.circle{} }");
    let [_, warnings] = sandbox.both(&["convert", "in.krx", "out.obj"]);
    assert!(
        warnings.contains("cannot hold its curves") && warnings.contains("has sheets"),
        "{warnings}"
    );
}

#[test]
fn a_face_keeps_its_color() {
    let sandbox = Sandbox::new();
    sandbox.lua(
        "cad.attribute.set{ name = 'color', value = '#0000ff', on = cad.body.list{ of = cad.solid.box{ size = { 4, 5, 6 } } }[1] }
        cad.attribute.set{ name = 'color', value = '#ff0000', faces = cad.select.faces{ normal = 'z' } }
        cad.file.save{ path = 'in.krx' }",
    );
    let is_top = |corners: &[DVec3; 3]| corners.iter().all(|point| (point.z - 6.0).abs() < 1e-4);
    for extension in ["3mf", "glb"] {
        let triangles = exported(&sandbox, extension, &[]);
        assert!(
            triangles.len() == 12 && triangles[10..].iter().all(is_top),
            "{extension}"
        );
    }
    let bytes = std::fs::read(sandbox.path("out.glb")).unwrap();
    let json: Json = serde_json::from_slice(&bytes[20..][..word(&bytes, 12)]).unwrap();
    let material = json["meshes"][0]["primitives"][1]["material"]
        .as_u64()
        .unwrap() as usize;
    assert_eq!(
        json["materials"][material]["pbrMetallicRoughness"]["baseColorFactor"].to_string(),
        "[1.0,0.0,0.0,1.0]"
    );
    let mut archive =
        zip::ZipArchive::new(std::fs::File::open(sandbox.path("out.3mf")).unwrap()).unwrap();
    let xml = std::io::read_to_string(archive.by_name("3D/3dmodel.model").unwrap()).unwrap();
    assert!(xml.find("#0000FF").unwrap() < xml.find("#FF0000").unwrap());
    assert_eq!(xml.matches(r#"pid="1" p1="1""#).count(), 2);
}

#[test]
fn an_extruded_curve_holds_its_tolerance_with_few_triangles() {
    const TOLERANCE: f64 = 0.02;
    let sandbox = Sandbox::new();
    sandbox.lua(
        "cad.solid.extrude{ profile = cad.curve.ellipse{ radii = { 30, 12 } }, height = 80 }
        cad.file.save{ path = 'in.krx' }",
    );
    let triangles = exported(&sandbox, "stl", &["--tolerance", &TOLERANCE.to_string()]);
    assert!(triangles.len() < 1000, "{}", triangles.len());
    for [a, b, c] in triangles
        .into_iter()
        .filter(|[a, b, c]| a.z != b.z || b.z != c.z)
    {
        for middle in [a.midpoint(b), b.midpoint(c), c.midpoint(a)] {
            let level = (middle.x / 30.0).powi(2) + (middle.y / 12.0).powi(2) - 1.0;
            let slope = 2.0 * f64::hypot(middle.x / 900.0, middle.y / 144.0);
            assert!((level / slope).abs() <= TOLERANCE, "{middle}");
        }
    }
}
