//! Reading STL, OBJ and 3MF.

use std::io::{Cursor, Write};

use super::{Info, refusal};
use crate::support::assert_has;

const POINTS: [[f32; 3]; 4] = [[0.0; 3], [6.0, 0.0, 0.0], [0.0, 6.0, 0.0], [0.0, 0.0, 6.0]];
const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]];

pub fn text_stl(faces: [[usize; 3]; 4]) -> String {
    let vertex = |at: usize| {
        format!(
            "vertex {:?} {:?} {:?}\n",
            POINTS[at][0], POINTS[at][1], POINTS[at][2]
        )
    };
    format!(
        "solid a b\n{}endsolid\n",
        faces
            .map(|face| format!(
                "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
                face.map(vertex).concat()
            ))
            .concat()
    )
}

pub fn binary_stl(count: u32) -> Vec<u8> {
    let record = |face: [usize; 3]| {
        [[0.0; 3]]
            .into_iter()
            .chain(face.map(|at| POINTS[at]))
            .flatten()
            .flat_map(f32::to_le_bytes)
            .chain([0; 2])
    };
    format!("{:80}", "solid")
        .bytes()
        .chain(count.to_le_bytes())
        .chain(FACES.into_iter().flat_map(record))
        .collect()
}

pub const OBJ: &str = "o ell\nv 0 0 0\nv 2 0 0\nv 2 1 0\nv 1 1 0 # a corner\nv 1 2 0\nv 0 2 0\nvn 0 0 1\nf 3//1 4//1 5//1 \\\n-1//1 1//1 2//1\nl 1 2\n";

pub fn model() -> String {
    let points = POINTS
        .map(|[x, y, z]| format!("<vertex x='{x}' y='{y}' z='{z}'/>\n"))
        .concat();
    let faces = FACES
        .map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>\n"))
        .concat();
    format!(
        "<model unit='centimeter'><resources><object id='1' name='a &amp; b'><mesh><vertices>{points}</vertices><triangles>{faces}</triangles></mesh></object>
        </resources><build><item objectid='1'/><item objectid='1' transform='-2 0 0 0 1 0 0 0 1 -1 0 0'/></build></model>"
    )
}

pub fn zipped(model: &str) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default())
        .unwrap();
    zip.write_all(model.as_bytes()).unwrap();
    zip.finish().unwrap().into_inner()
}

#[test]
fn an_stl_file_reads_the_same_however_it_was_saved() {
    let text = text_stl(FACES);
    let utf16: Vec<u8> = format!("\u{FEFF}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let texts = [
        text.to_uppercase(),
        text.replace('\n', "\r"),
        text.replace('.', ","),
        text.replace(' ', "\t"),
        text.replace('\n', " "),
    ];
    for variant in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16, binary_stl(4)])
    {
        let info = Info::of("a.STL", variant, &[]);
        info.is("volume", &[36.0])
            .is("centroid", &[1.5; 3])
            .is("area", &[54.0 + 18.0 * 3_f64.sqrt()])
            .lists("warnings", &[]);
        assert_eq!(info.0["kind"], "mesh");
    }
    Info::of("a.stl", text, &["--input-unit", "cm"]).is("volume", &[36e3]);
}

#[test]
fn triangles_are_turned_outward_and_cracks_closed() {
    Info::of("a.stl", text_stl(FACES.map(|[a, b, c]| [b, a, c])), &[])
        .is("volume", &[36.0])
        .warns("4 of its triangles faced inward");
    Info::of(
        "a.stl",
        text_stl([[2, 0, 1], FACES[1], FACES[2], FACES[3]]),
        &[],
    )
    .is("volume", &[36.0])
    .warns("1 of its triangles");
    Info::of("a.stl", text_stl(FACES).replacen("6.0", "6.000001", 1), &[])
        .is("volume", &[36.0])
        .warns("close its cracks");
    Info::of("a.stl", text_stl(FACES).replacen("6.0", "NaN", 1), &[])
        .is("triangles", &[3.0])
        .is("volume", &[0.0])
        .warns("line 5: facet: skipped");
}

#[test]
fn a_count_that_lies_is_refused() {
    assert_has(
        &refusal("a.stl", binary_stl(u32::MAX)),
        "claims 4294967295 triangles, and has room for 4",
    );
    assert_has(&refusal("a.stl", binary_stl(2)), "claims 2");
    Info::of("a.stl", binary_stl(0), &[])
        .is("volume", &[36.0])
        .warns("repaired");
}

#[test]
fn a_concave_polygon_keeps_its_area() {
    Info::of("a.obj", OBJ, &[])
        .is("area", &[3.0])
        .is("triangles", &[4.0])
        .is("length", &[2.0])
        .lists("warnings", &[]);
    Info::of("a.obj", format!("{OBJ}f 1 2 9\n"), &[])
        .is("area", &[3.0])
        .warns("line 12: f: skipped: its point 9");
}

#[test]
fn a_3mf_has_its_unit_and_instances_and_may_not_swell() {
    let info = Info::of("a.3mf", zipped(&model()), &[]);
    info.is("volume", &[108e3])
        .is("min", &[-130.0, 0.0, 0.0])
        .is("instances", &[2.0])
        .lists("names", &["a", "a & b"])
        .lists("warnings", &[]);
    assert_has(
        &refusal("a.3mf", zipped(&(model() + &" ".repeat(40 << 20)))),
        "would unpack",
    );
    assert_has(&refusal("a.3mf", zipped(&model()[..300])), "line");
}
