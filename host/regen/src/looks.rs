//! Colors and line types. They are attributes on a part, a body or a face.

use std::collections::{BTreeMap, BTreeSet};

use keryx_database::model::{Attribute, Record};
use keryx_kernel::Named;
use keryx_sdk::display::Color;
use keryx_sdk::product::LINE_TYPE;
use keryx_sdk::{Id, from_value};

use crate::model::Reader;
use crate::reference::Selected;

pub const COLOR: &str = "color";

/// Those within one part, each in the order in which they were set.
#[derive(Default)]
pub struct Looks {
    whole: Option<Color>,
    /// The bodies that have a line type.
    pub dashed: BTreeSet<Id>,
    bodies: BTreeMap<Id, Color>,
    faces: BTreeMap<Id, Vec<(Selected, Color)>>,
}

impl Looks {
    pub fn of(reader: &Reader, part: Id) -> Self {
        reader.note(keryx_database::model::Topic::Attributes, part);
        let (workspace, mut looks) = (reader.workspace(), Self::default());
        let named = |name| {
            Vec::from_iter(
                workspace
                    .owned(part, Attribute::KIND)
                    .filter(|&id| workspace.name(id) == name)
                    .filter_map(|id| reader.attribute(id).ok()),
            )
        };
        looks.dashed = named(LINE_TYPE)
            .into_iter()
            .filter_map(|attribute| attribute.body)
            .collect();
        for Attribute { value, body, face } in named(COLOR) {
            let Ok(color) = from_value(value) else {
                continue;
            };
            match (body, from_value::<Selected>(face)) {
                (Some(body), Ok(face)) => looks
                    .faces
                    .entry(reader.current_id(body).unwrap_or(body))
                    .or_default()
                    .push((face, color)),
                (Some(body), _) => drop(looks.bodies.insert(body, color)),
                (None, _) => looks.whole = Some(color),
            }
        }
        looks
    }

    pub fn color(&self, body: Id) -> Option<Color> {
        self.bodies.get(&body).copied().or(self.whole)
    }

    /// By the numbers of the faces. The shape is asked for only if any has one.
    pub fn face_colors(
        &self,
        reader: &Reader,
        body: Id,
        shape: impl FnOnce() -> Option<std::rc::Rc<Named>>,
    ) -> BTreeMap<u32, Color> {
        let Some((faces, shape)) = self
            .faces
            .get(&body)
            .and_then(|faces| Some((faces, shape()?)))
        else {
            return BTreeMap::new();
        };
        let found = |(face, color): &(Selected, Color)| {
            let (subs, color) = (
                reader
                    .resolve(&shape, std::slice::from_ref(face))
                    .unwrap_or_default(),
                *color,
            );
            subs.into_iter().map(move |sub| (sub.index, color))
        };
        faces.iter().flat_map(found).collect()
    }
}

/// The colors that one instance of a body has beyond those of its part.
#[derive(Default)]
pub struct InstanceColors {
    /// Covers those of the body and its faces.
    pub color: Option<Color>,
    /// By the numbers of the faces. These cover all others.
    pub faces: BTreeMap<u32, Color>,
}

impl Reader {
    /// The shape is asked for only if a face has a color.
    pub fn instance_colors(
        &self,
        path: &[Id],
        body: Id,
        shape: impl Fn() -> Option<std::rc::Rc<Named>>,
    ) -> InstanceColors {
        let mut colors = InstanceColors::default();
        for instance in self.instances_along(path).into_iter().rev() {
            let looks = Looks::of(self, instance);
            colors.color = looks.color(body).or(colors.color);
            colors.faces.extend(looks.face_colors(self, body, &shape));
        }
        // In a drawing, a block's color goes only to the curves and notes that have none.
        if colors.color.is_some()
            && shape().is_some_and(|named| named.shape.kind() <= keryx_kernel::ShapeKind::Wire)
            && Looks::of(self, self.object_of(body)).color(body).is_some()
        {
            colors.color = None;
        }
        colors
    }
}
