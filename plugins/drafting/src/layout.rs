//! A whole sheet as it is drawn, which the screen, the PDF, the SVG and the DXF all show.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::DVec2;
use keryx_geometry::Bounds2;
use keryx_sdk::product::Curves;
use keryx_sdk::{Host, Id, Map, Result, Value, args};

use crate::figure::{Figure, Label, Pen};
use crate::formulas;
use crate::frame;
use crate::items::{Drawn, Item, Setting};
use crate::pick::{Index, Target};
use crate::sheet::{Open, SHEET, element};
use crate::text::font::face_for;
use crate::view::{View, check_not_cancelled};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Frame,
    Hatch,
    Edges,
    Center,
    Thread,
    Sketch,
    Dimensions,
    Notes,
    Tables,
    Dangling,
}

pub type Part = (Layer, Figure);

/// A view, an item, a sketch, or for the frame, the sheet.
pub struct Entry {
    pub id: Id,
    pub item: Option<Item>,
    pub drawn: Drawn,
}

/// All that it follows, beside its views.
#[derive(PartialEq)]
struct Facts {
    items: i64,
    fields: Map,
    parts: Vec<Map>,
    sketches: Vec<(Id, Curves)>,
}

impl Facts {
    fn new(setting: &Setting) -> Result<Self> {
        let (host, id) = (setting.host, setting.open.id);
        let mut features: Vec<Value> = host.call(
            "feature.list",
            args! { of: element(host, id)?.owner, watch: false },
        )?;
        features.retain(|own| own.get("status").as_text() != Some("suppressed"));
        let of = |command| {
            features
                .iter()
                .filter(move |own| own.get("command").as_text() == Some(command))
        };
        let number = of(SHEET)
            .position(|own| own.get("feature").as_id() == Some(id))
            .unwrap_or(0)
            + 1;
        let on_it = of("sketch.new")
            .filter(|own| own.get("args").get("datum").as_id() == Some(id))
            .filter_map(|own| own.get("feature").as_id());
        Ok(Self {
            items: host.digest::<Item>(id)?,
            fields: frame::fields(host, setting.open, [number, of(SHEET).count()])?,
            parts: setting.parts()?.to_vec(),
            sketches: on_it
                .map(|sketch| {
                    Ok((
                        sketch,
                        host.call("sketch.curves", args! { sketch: sketch })?,
                    ))
                })
                .collect::<Result<_>>()?,
        })
    }
}

pub struct Layout {
    pub open: Arc<Open>,
    pub entries: Vec<Entry>,
    facts: Facts,
    /// What the formulas of its items gave.
    outcomes: Vec<Value>,
    index: OnceLock<Index<Target>>,
}

static LAST: Mutex<Option<Arc<Layout>>> = Mutex::new(None);

fn outcomes_of(host: &Host, entries: &[Entry]) -> Vec<Value> {
    let mut outcomes = Vec::new();
    for item in entries.iter().filter_map(|entry| entry.item.as_ref()) {
        if !item.formulas.is_empty() {
            outcomes.push(formulas::outcome(item.evaluate(host)));
        }
    }
    outcomes
}

/// Its label clears the items that are `around` it.
pub fn draw_view(host: &Host, open: &Open, view: &View, around: &[Entry]) -> Drawn {
    let own = around
        .iter()
        .filter(|entry| entry.item.as_ref().and_then(Item::view) == Some(view.id));
    let (bounds, parts) = (view.bounds(), own.flat_map(|entry| &entry.drawn.parts));
    let above = parts
        .map(|part| part.1.bounds())
        .filter(|own| own.min.x < bounds.center().x + 20.0 && own.max.x > bounds.center().x - 20.0);
    let args = view.current_args(view.options.view.and_then(|id| open.view(id).ok()));
    match view.draw(host, open) {
        Ok(parts) => Drawn {
            parts: [
                parts,
                vec![(Layer::Notes, view.label(open, above.map(|own| own.max)))],
            ]
            .concat(),
            args,
            ..Drawn::default()
        },
        Err(fault) => Drawn {
            args,
            ..Drawn::flag(open.standard(), bounds.center(), fault.to_string())
        },
    }
}

impl Layout {
    /// The last that was made, if it is of this sheet. It may be out of date.
    pub fn last(sheet: Id) -> Option<Arc<Self>> {
        LAST.lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
            .filter(|own| own.open.id == sheet)
    }

    pub fn new(host: &Host, open: Arc<Open>) -> Result<Arc<Self>> {
        let setting = Setting::new(host, &open);
        let facts = Facts::new(&setting)?;
        if let Some(last) =
            Self::last(open.id).filter(|last| Arc::ptr_eq(&last.open, &open) && last.facts == facts)
            && last.outcomes == outcomes_of(host, &last.entries)
        {
            return Ok(last);
        }
        let items = host.owned::<Item>(open.id)?.into_iter();
        let items = Vec::from_iter(items.map(|(id, item)| Entry {
            id,
            drawn: item.draw(&setting),
            item: Some(item),
        }));
        let (plain, (figure, grid)) = (
            |id, drawn| Entry {
                id,
                item: None,
                drawn,
            },
            frame::draw(&open.paper, &facts.fields),
        );
        let mut entries = vec![plain(
            open.id,
            Drawn {
                parts: vec![(Layer::Frame, figure)],
                grid: Some(grid),
                ..Drawn::default()
            },
        )];
        entries.extend(
            open.views
                .iter()
                .map(|view| plain(view.id, draw_view(host, &open, view, &items))),
        );
        for (id, curves) in &facts.sketches {
            let figure = Figure {
                strokes: curves
                    .iter()
                    .map(|own| (Pen::Visible, own.clone()))
                    .collect(),
                ..Figure::default()
            };
            entries.push(plain(
                *id,
                Drawn {
                    parts: vec![(Layer::Sketch, figure)],
                    ..Drawn::default()
                },
            ));
        }
        let outcomes = outcomes_of(host, &items);
        entries.extend(items);
        check_not_cancelled(host)?;
        let layout = Arc::new(Self {
            open: open.clone(),
            entries,
            facts,
            outcomes,
            index: OnceLock::new(),
        });
        Ok(LAST
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(layout)
            .clone())
    }

    pub fn entry(&self, id: Id) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.id == id)
    }

    /// Those that a view or an item keeps.
    pub fn formulas(&self, id: Id) -> Map {
        if let Ok(view) = self.open.view(id) {
            return view.record.formulas.clone();
        }
        let item = self.entry(id).and_then(|entry| entry.item.as_ref());
        item.map(|item| item.formulas.clone()).unwrap_or_default()
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.entries.iter().flat_map(|entry| &entry.drawn.parts)
    }

    pub fn index(&self) -> &Index<Target> {
        self.index
            .get_or_init(|| Index::new(crate::pick::targets(self)))
    }

    /// What a shop would send it back for: each with the element, and whether it is more than untidy.
    pub fn problems(&self) -> Vec<(Id, String, bool)> {
        let (mut found, paper) = (Vec::new(), &self.open.paper);
        let mut labels: Vec<(Id, &Label)> = Vec::new();
        for Entry { id, drawn, .. } in &self.entries {
            let mut add = |text: String, is_grave| found.push((*id, text, is_grave));
            drawn
                .fault
                .iter()
                .for_each(|fault| add(format!("it is dangling: {fault}"), true));
            let own = drawn.parts.iter().flat_map(|part| &part.1.labels);
            let missing = own
                .clone()
                .flat_map(|label| label.text.chars())
                .find(|&letter| face_for(letter).is_none());
            missing
                .into_iter()
                .for_each(|letter| add(format!("no installed font has the letter {letter}"), true));
            labels.extend(own.map(|label| (*id, label)));
            let boxes = Vec::from_iter(
                drawn
                    .parts
                    .iter()
                    .map(|part| part.1.bounds())
                    .filter(|own| *id != self.open.id && !own.is_empty()),
            );
            let title = paper.title_block().grown(-0.01);
            if boxes
                .iter()
                .flat_map(|own| own.corners())
                .any(|corner| !paper.frame().grown(0.01).contains(corner))
            {
                add("it reaches beyond the frame".into(), true);
            } else if boxes
                .iter()
                .any(|own| own.min.max(title.min).cmplt(own.max.min(title.max)).all())
            {
                add("it overlaps the title block".into(), false);
            }
        }
        let others = Index::new(
            labels
                .iter()
                .enumerate()
                .map(|(at, (_, label))| (crate::pick::Shape::Label((*label).clone()), at)),
        );
        for (at, &(id, label)) in labels.iter().enumerate() {
            let steps = (2.0 * label.size.x / label.size.y).ceil().clamp(1.0, 200.0);
            let spine = (0..=steps as u32).flat_map(|step| {
                [0.1, 0.9].map(|rise| DVec2::new(0.02 + 0.96 * f64::from(step) / steps, rise))
            });
            let spine = Vec::from_iter(
                spine.map(|share| label.at + label.along.rotate(label.size * share)),
            );
            let mut near = others
                .touching(Bounds2::around(label.corners()))
                .filter(|own| own.1 != at);
            let is_crossed = |(shape, target): &(crate::pick::Shape, Target)| {
                matches!(target, Target::Edge { .. })
                    && spine
                        .iter()
                        .any(|&point| shape.distance(point) < 0.1 * label.size.y)
            };
            if near.any(|(shape, _)| spine.iter().any(|&point| shape.distance(point) == 0.0)) {
                found.push((
                    id,
                    format!("the text {} overlaps another", label.text),
                    false,
                ));
            } else if self
                .index()
                .touching(Bounds2::around(label.corners()))
                .any(is_crossed)
            {
                found.push((
                    id,
                    format!("the text {} lies on an edge", label.text),
                    false,
                ));
            }
        }
        found
    }
}
