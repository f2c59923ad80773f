//! The entities that are texts, hatches, leaders and dimensions.

use glam::{DAffine3, DVec2, DVec3};
use keryx_sdk::product::{Arc, Curve, Dimension, DimensionKind, Hatch, HatchLine, Note, Text};
use keryx_sdk::{Result, Value, bail};

use super::geometry::{light_corners, polyline, spline};
use super::groups::Groups;

pub fn of_text(text: Text, by: DAffine3) -> Note {
    let mut note = Note::default();
    note.texts
        .extend((!text.text.trim().is_empty()).then_some(text));
    note.transform(by);
    note
}

/// `rise` is the code of its vertical alignment.
pub fn text(groups: Groups, words: String, rise: i32) -> Note {
    let (first, second, across, rise) = (
        groups.point(10),
        groups.given_point(11),
        groups.whole(72),
        groups.whole(rise),
    );
    let mut text = Text::level(
        words,
        first,
        groups.number(40).unwrap_or(2.5),
        groups.real(50),
    );
    match (across, second.filter(|_| across != 0 || rise != 0)) {
        (3 | 5, Some(end)) if end != first => {
            text = Text::level(
                text.text,
                first,
                text.up.length(),
                (end - first).truncate().to_angle().to_degrees(),
            );
            text.fit = Some(first.distance(end) / text.along.length().max(1e-9));
        }
        (4, Some(at)) => (text.at, text.anchor) = (at, DVec2::splat(0.5)),
        (0..=2, Some(at)) => {
            (text.at, text.anchor) = (
                at,
                DVec2::new(
                    across as f64 / 2.0,
                    [0.0, -0.3, 0.5, 1.0][rise.clamp(0, 3) as usize],
                ),
            )
        }
        _ => {}
    }
    let mirror = |flag: i64| {
        if groups.whole(71) & flag > 0 {
            -1.0
        } else {
            1.0
        }
    };
    text.along *= mirror(2)
        * groups
            .number(41)
            .filter(|&own| own > 0.0 && text.fit.is_none())
            .unwrap_or(1.0);
    text.up *= mirror(4);
    of_text(text, groups.system())
}

/// `attachment` counts from 1 at the top left, row by row.
fn paragraph(
    words: String,
    [at, direction, normal]: [DVec3; 3],
    [height, width]: [f64; 2],
    attachment: i64,
) -> Note {
    let (mut text, attachment) = (
        Text::level(words, at, height, 0.0),
        (attachment.clamp(1, 9) - 1) as f64,
    );
    text.along = direction.normalize_or(DVec3::X) * height;
    text.up = normal.normalize_or(DVec3::Z).cross(text.along);
    text.anchor = DVec2::new(
        attachment % 3.0 / 2.0,
        1.0 - (attachment / 3.0).floor() / 2.0,
    );
    text.wrap = (width > height && height > 0.0).then(|| width / height);
    of_text(text, DAffine3::IDENTITY)
}

pub fn mtext(groups: Groups, words: String, usual_height: f64) -> Note {
    let turned = groups
        .system()
        .transform_vector3(DVec2::from_angle(groups.real(50).to_radians()).extend(0.0));
    let frame = [
        groups.point(10),
        groups.given_point(11).unwrap_or(turned),
        groups.system().z_axis,
    ];
    paragraph(
        words,
        frame,
        [groups.number(40).unwrap_or(usual_height), groups.real(41)],
        groups.whole(71),
    )
}

/// With an arrow at its first point.
pub fn leader(points: &[DVec3], normal: DVec3, arrow: f64) -> Note {
    let mut note = Note::default();
    note.curves.add_polyline(points, 0);
    if let [tip, next, ..] = *points
        && arrow > 0.0
        && tip.distance(next) > arrow
    {
        let back = (next - tip).normalize() * arrow;
        note.hatches.push(Hatch::solid(vec![
            tip,
            tip + back + normal.cross(back) / 6.0,
            tip + back - normal.cross(back) / 6.0,
        ]));
    }
    note
}

pub fn multileader(groups: Groups, words: impl Fn(&[u8]) -> String) -> Note {
    let context = groups.between(300, 301);
    let own = context.between(300, 302);
    let frame = [own.point(12), own.point(13), own.point(11)];
    let mut note = paragraph(
        words(own.text(304)),
        frame,
        [own.real(41), own.real(43)],
        own.whole(171).clamp(1, 3),
    );
    for branch in context.runs(302) {
        let head = branch.between(302, 304);
        let landing = head
            .given_point(10)
            .into_iter()
            .flat_map(|knee| [knee, knee + head.point(11) * head.real(40)]);
        for line in branch.runs(304) {
            let points = Vec::from_iter(
                line.between(304, 305)
                    .points(10)
                    .into_iter()
                    .chain(landing.clone()),
            );
            note.absorb(leader(
                &points,
                frame[2].normalize_or(DVec3::Z),
                own.real(140),
            ));
        }
    }
    note
}

fn hatch_edge(edge: Groups) -> Result<Curve> {
    let turn = if edge.number(73) == Some(0.0) {
        -1.0
    } else {
        1.0
    };
    let arc = |major: DVec3, ratio: f64| {
        let [from, to] = [50, 51]
            .map(|code| edge.real(code).to_radians().sin_cos())
            .map(|(sine, cosine)| (sine / ratio).atan2(cosine).to_degrees());
        Curve::Arc(Arc::new(
            edge.point(10),
            [major, DVec3::Z.cross(major) * ratio * turn],
            from,
            to,
        ))
    };
    Ok(match edge.whole(72) {
        1 => Curve::Line([edge.point(10), edge.point(11)]),
        2 => arc(DVec3::X * edge.real(40), 1.0),
        3 => arc(edge.point(11), edge.real(40)),
        4 => spline(edge, edge.whole(94), 42, false)?,
        _ => bail!("it lacks one of its numbers"),
    })
}

pub fn hatch(groups: Groups, name: String) -> Result<Note> {
    let mut hatch = Hatch {
        name,
        ..Hatch::default()
    };
    for path in groups.between(92, 75).runs(92) {
        let edges: Vec<Curve> = match path.whole(92) & 2 {
            0 => path.runs(72).map(hatch_edge).collect::<Result<_>>()?,
            _ => polyline(&light_corners(path, 0.0), true).collect(),
        };
        let mut corners: Vec<DVec3> = Vec::new();
        for edge in edges {
            let mut course: Vec<DVec3> = edge.course().collect();
            if corners
                .last()
                .is_some_and(|last| last.distance(edge.at(1.0)) < last.distance(course[0]))
            {
                course.reverse();
            }
            corners.extend(course);
        }
        corners.dedup_by(|a, b| a.abs_diff_eq(*b, 1e-9));
        hatch.loops.push(corners);
    }
    for line in groups
        .between(78, 98)
        .runs(53)
        .filter(|_| groups.whole(70) == 0)
    {
        let [origin, step] =
            [43, 45].map(|code| DVec3::new(line.real(code), line.real(code + 1), 0.0));
        let along = DVec2::from_angle(line.real(53).to_radians()).extend(0.0);
        hatch.lines.push(HatchLine {
            origin,
            along,
            step,
            dashes: line.all(49).map(|group| group.number).collect(),
        });
    }
    let mut note = Note::default();
    if hatch.lines.is_empty() && groups.whole(70) == 0 {
        hatch
            .loops
            .iter()
            .for_each(|corners| note.curves.add_polyline(corners, 0));
    } else {
        note.hatches.push(hatch);
    }
    note.transform(groups.system() * DAffine3::from_translation(DVec3::Z * groups.real(30)));
    Ok(note)
}

pub fn dimension(groups: Groups) -> Option<Dimension> {
    let [main, a, b, c, arc] = [10, 13, 14, 15, 16].map(|code| groups.point(code));
    let turned = groups
        .system()
        .transform_vector3(DVec2::from_angle(groups.real(50).to_radians()).extend(0.0));
    let (kind, points) = match groups.whole(70) & 15 {
        0 => (DimensionKind::Linear, vec![a, b, main, main + turned]),
        1 => (
            DimensionKind::Linear,
            vec![a, b, main, main + (b - a).try_normalize()?],
        ),
        2 => {
            let (normal, arc) = (
                (b - a).cross(main - c),
                groups.system().transform_point3(arc),
            );
            let vertex =
                a + (b - a) * (c - a).cross(main - c).dot(normal) / normal.length_squared();
            // Of the four angles between the lines, it is the one that has the arc.
            let side = |own: DVec3, other: DVec3| {
                own * (arc - vertex).cross(other).dot(own.cross(other)).signum()
            };
            (
                DimensionKind::Angle,
                vec![
                    vertex,
                    vertex + side(b - a, main - c),
                    vertex + side(main - c, b - a),
                    arc,
                ],
            )
        }
        3 => (DimensionKind::Diameter, vec![main, c]),
        4 => (DimensionKind::Radius, vec![main, c]),
        5 => (DimensionKind::Angle, vec![c, a, b, main]),
        6 => (DimensionKind::Ordinate, vec![main, a, b]),
        _ => return None,
    };
    points
        .iter()
        .all(|point| point.is_finite())
        .then_some(Dimension { kind, points })
}

/// For one that has no block to show it.
pub fn drawn_anew(groups: Groups, words: &str, [height, arrow]: [f64; 2]) -> Result<Note> {
    let Some(Dimension { kind, points }) = dimension(groups) else {
        bail!("it lacks one of its numbers")
    };
    let (mut note, normal) = (Note::default(), groups.system().z_axis);
    let (sign, ends) = match (kind, &points[..]) {
        (DimensionKind::Linear, &[a, b, on, next]) => {
            let ends = [a, b].map(|own| on + (own - on).project_onto(next - on));
            [[a, ends[0]], [b, ends[1]]]
                .iter()
                .for_each(|line| note.curves.add_polyline(line, 0));
            ("", ends)
        }
        (DimensionKind::Diameter, &[a, b]) => ("Ø", [a, b]),
        (DimensionKind::Radius, &[a, b]) => ("R", [a, b]),
        _ => bail!("its block is missing"),
    };
    let middle = ends[0].midpoint(ends[1]);
    ends.iter().for_each(|&end| {
        note.absorb(leader(
            &[end, middle],
            normal,
            if sign == "R" && end == ends[0] {
                0.0
            } else {
                arrow
            },
        ))
    });
    let figure = format!(
        "{sign}{}",
        Value::from((ends[0].distance(ends[1]) * 1e4).round() / 1e4).plain()
    );
    let at = groups
        .given_point(11)
        .map_or(middle, |own| groups.system().transform_point3(own));
    let words = if words.is_empty() {
        figure
    } else {
        words.replace("<>", &figure)
    };
    note.absorb(paragraph(
        words,
        [at, groups.system().x_axis, normal],
        [height, 0.0],
        8,
    ));
    Ok(note)
}
