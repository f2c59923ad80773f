use std::fmt::Write as _;
use std::io::{Cursor, Write};

use keryx_sdk::display::Color;
use keryx_sdk::{Error, Result};
use keryx_toolkit::escaped;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::mesh::model::{Body, Model};

const TYPES: &str = r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>"#;
const RELATIONS: &str = r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Target="/3D/3dmodel.model" Id="model" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>"#;

/// For the bare faces of a body that has colored ones.
const PLAIN: Color = Color([203, 211, 218, 255]);

fn add_mesh(xml: &mut String, last: &mut usize, name: &str, body: &Body) -> std::fmt::Result {
    let (
        Body {
            surface, is_solid, ..
        },
        mut material,
    ) = (body, String::new());
    // The first is the object's own, and the only one for a reader that knows no other.
    let mut coats = Vec::from_iter(body.coats());
    coats.sort_by_key(|(_, triangles)| std::cmp::Reverse(triangles.len()));
    if coats.iter().any(|(color, _)| color.is_some()) {
        *last += 1;
        write!(xml, r#"<basematerials id="{last}">"#)?;
        for (color, _) in &coats {
            let color = String::from(color.map_or(PLAIN, Color)).to_uppercase();
            write!(xml, r#"<base name="{name}" displaycolor="{color}"/>"#)?;
        }
        writeln!(xml, "</basematerials>")?;
        material = format!(r#" pid="{last}" pindex="0""#);
    }
    *last += 1;
    writeln!(
        xml,
        r#"<object id="{last}" name="{name}" type="{}"{material}><mesh><vertices>"#,
        if *is_solid { "model" } else { "surface" }
    )?;
    for [x, y, z] in surface.mesh.points.iter().map(|point| point.to_array()) {
        writeln!(xml, r#"<vertex x="{x}" y="{y}" z="{z}"/>"#)?;
    }
    writeln!(xml, "</vertices><triangles>")?;
    for (index, (_, triangles)) in coats.iter().enumerate() {
        let paint = if index > 0 {
            format!(r#" pid="{}" p1="{index}""#, *last - 1)
        } else {
            String::new()
        };
        for [a, b, c] in triangles.iter().map(|&at| surface.mesh.triangles[at]) {
            writeln!(xml, r#"<triangle v1="{a}" v2="{b}" v3="{c}"{paint}/>"#)?;
        }
    }
    writeln!(xml, "</triangles></mesh></object>")
}

fn document(model: &Model) -> Result<String, std::fmt::Error> {
    let space = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02";
    let mut xml = format!(
        r#"<model unit="{}" xmlns="{space}"><resources>"#,
        model.unit.in_3mf
    );
    let (mut ids, mut last) = (Vec::new(), 0);
    for object in &model.objects {
        let (name, mut components) = (escaped(&object.name), String::new());
        for body in &object.bodies {
            add_mesh(&mut xml, &mut last, &name, body)?;
            writeln!(components, r#"<component objectid="{last}"/>"#)?;
        }
        for (placed, place) in &object.placements {
            let numbers = place
                .to_cols_array()
                .map(|number| number.to_string())
                .join(" ");
            writeln!(
                components,
                r#"<component objectid="{}" transform="{numbers}"/>"#,
                ids[*placed]
            )?;
        }
        if object.bodies.len() > 1 || !object.placements.is_empty() {
            last += 1;
            writeln!(
                xml,
                r#"<object id="{last}" name="{name}" type="model"><components>{components}</components></object>"#
            )?;
        }
        ids.push(last);
    }
    writeln!(
        xml,
        r#"</resources><build><item objectid="{last}"/></build></model>"#
    )
    .map(|()| xml)
}

pub fn write(model: &Model) -> Result<Vec<u8>> {
    let (mut zip, document) = (
        ZipWriter::new(Cursor::new(Vec::new())),
        document(model).map_err(Error::new)?,
    );
    for (name, xml) in [
        ("[Content_Types].xml", TYPES),
        ("_rels/.rels", RELATIONS),
        ("3D/3dmodel.model", &document),
    ] {
        zip.start_file(
            name,
            SimpleFileOptions::default().large_file(xml.len() >= 1 << 31),
        )
        .map_err(Error::new)?;
        write!(zip, r#"<?xml version="1.0" encoding="UTF-8"?>{xml}"#)?;
    }
    Ok(zip.finish().map_err(Error::new)?.into_inner())
}
