//! The results that CalculiX writes, as text.

use std::path::Path;

use keryx_sdk::{Context, Result, bail, ensure, error};

use super::source::{Line, Source, real, whole};
use super::{Deck, Reader, uprights_first};
use crate::model::Kind;
use crate::model::Shape::{self, *};
use crate::model::results::{Field, On, Results, Step};

/// By their codes, from 1.
const SHAPES: [Shape; 12] = [
    Hex8, Wedge6, Tet4, Hex20, Wedge15, Tet10, Tri3, Tri6, Quad4, Quad8, Line2, Line3,
];
const NAMES: [(&str, &str); 9] = [
    ("DISP", "displacement"),
    ("STRESS", "stress"),
    ("FORC", "force"),
    ("NDTEMP", "temperature"),
    ("FLUX", "flux"),
    ("RFL", "power"),
    ("PE", "plastic_strain"),
    ("TOSTRAIN", "strain"),
    ("VELO", "velocity"),
];

fn cut<'a>(line: &Line<'a>, from: usize, width: usize) -> &'a str {
    line.text
        .get(from..line.text.len().min(from + width))
        .unwrap_or_default()
        .trim()
}

fn numbers<T>(
    line: &Line,
    from: usize,
    width: usize,
    read: fn(&str) -> Result<T>,
) -> Result<Vec<T>> {
    (from..line.text.trim_end().len())
        .step_by(width)
        .map(|at| read(cut(line, at, width)))
        .collect()
}

/// Each is a line of the key -1 and those of the key -2 that follow it.
fn each_record(block: &[Line], mut read: impl FnMut(u32, &[Line]) -> Result<()>) -> Result<()> {
    let mut records = block
        .chunk_by(|_, next| next.text.starts_with(" -2"))
        .filter(|own| own[0].text.starts_with(" -1"));
    records.try_for_each(|own| {
        whole(cut(&own[0], 3, 10))
            .and_then(|number| read(number, own))
            .context(own[0])
    })
}

fn read_element(deck: &mut Deck, number: u32, record: &[Line]) -> Result<()> {
    let code = whole(cut(&record[0], 13, 5))? as usize;
    let &shape = SHAPES
        .get(code.wrapping_sub(1))
        .ok_or_else(|| error!("the element type {code} is not supported"))?;
    let given = record[1..]
        .iter()
        .map(|own| numbers(own, 3, 10, whole))
        .collect::<Result<Vec<_>>>()?
        .concat();
    ensure!(
        given.len() == shape.node_count(),
        "expected {} nodes, not {}",
        shape.node_count(),
        given.len()
    );
    let nodes = uprights_first(shape)
        .into_iter()
        .map(|at| deck.node(given[at]))
        .collect::<Result<_>>()?;
    deck.add_element(number, shape, nodes).map(drop)
}

fn read_field(deck: &mut Deck, block: &[Line]) -> Result<Option<Field>> {
    let given = block.first().map_or("", |own| cut(own, 5, 8));
    let name = NAMES
        .iter()
        .find(|own| own.0 == given)
        .map_or_else(|| given.to_lowercase(), |own| own.1.into());
    let width = block
        .iter()
        .filter(|own| own.text.starts_with(" -5") && cut(own, 5, 8) != "ALL")
        .count();
    if ![1, 3, 6].contains(&width) || given == "ERROR" {
        return Ok(None);
    }
    let mut values = vec![0.0; width * deck.model.mesh.points.len()];
    let mut is_given = vec![false; deck.model.mesh.points.len()];
    each_record(block, |number, record| {
        let row = numbers(&record[0], 13, 12, real)?;
        ensure!(
            row.len() == width,
            "expected {width} numbers, not {}",
            row.len()
        );
        let node = deck.node(number)? as usize;
        values[node * width..][..width].copy_from_slice(&row);
        is_given[node] = true;
        Ok(())
    })?;
    let mut used = deck
        .model
        .mesh
        .elements
        .iter()
        .flat_map(|element| &element.nodes);
    if used.any(|&node| !is_given[node as usize]) {
        let note = format!("{name}: some nodes have no value");
        if !deck.notes.contains(&note) {
            deck.notes.push(note);
        }
    }
    Ok(Some(Field {
        name,
        on: On::Nodes,
        width,
        values,
        jumps: Vec::new(),
    }))
}

pub fn read(path: &Path, reader: Reader) -> Result<(Deck, Results)> {
    let source = Source::open(path, reader, |_| None)?;
    let (all, mut deck, mut steps, mut last) =
        (source.lines(), Deck::default(), Vec::<Step>::new(), "");
    let mut is_modal = false;
    for block in all.chunk_by(|_, next| next.text.starts_with(" -")) {
        let (head, rest) = (&block[0], &block[1..]);
        let key = cut(head, 0, 6);
        if ["2C", "3C", "100C"].contains(&key) {
            ensure!(
                cut(head, 73, 2) == "1",
                "{head}: only the long text form is supported"
            );
            ensure!(
                block.last().is_some_and(|own| own.text.starts_with(" -3")),
                "{head}: the file is cut short"
            );
        }
        match key {
            "2C" => each_record(rest, |number, record| {
                match numbers(&record[0], 13, 12, real)?[..] {
                    [x, y, z] => deck.add_node(number, glam::dvec3(x, y, z)).map(drop),
                    _ => bail!("expected three coordinates"),
                }
            })?,
            "3C" => each_record(rest, |number, record| {
                read_element(&mut deck, number, record)
            })?,
            "100C" => {
                if std::mem::replace(&mut last, cut(head, 6, 18)) != last || steps.is_empty() {
                    steps.push(Step {
                        value: real(cut(head, 12, 12)).context(head)?,
                        fields: Vec::new(),
                    });
                }
                is_modal = cut(head, 56, 2) == "2";
                let field = read_field(&mut deck, rest)?;
                steps
                    .last_mut()
                    .into_iter()
                    .for_each(|own| own.fields.extend(field.clone()));
            }
            _ => {}
        }
    }
    let Some(first) = steps.first() else {
        bail!("{}: it has no results", path.display())
    };
    if let Some(end) = all.iter().rfind(|line| !line.text.trim().is_empty())
        && end.text.trim() != "9999"
    {
        deck.notes.push(format!("{end}: the file is cut short"));
    }
    deck.model.analysis.kind = match (first.find("displacement").is_some(), steps.len()) {
        _ if is_modal => Kind::Modal,
        (true, 1) => Kind::Static,
        (true, _) => Kind::Dynamic,
        (false, 1) => Kind::Thermal,
        (false, _) => Kind::Transient,
    };
    Ok((
        deck,
        Results {
            steps,
            ..Results::default()
        },
    ))
}
