//! An entity's name, color, level and groups.

use keryx_sdk::display::Color;

use super::{BLANKED, Reader, Style};
use crate::iges::entity::Entity;
use crate::iges::layout::{FACES, SURFACES};
use crate::reading::MAX_NESTING;
use crate::writing::{LINE_TYPES, packed};

impl<'a> Reader<'a> {
    /// One of those that follow an entity's own fields and its associativities.
    pub(super) fn property(&self, entity: &Entity, length: usize, form: i64) -> Option<&'a Entity> {
        let all = self
            .file
            .listed(entity, length + 1 + entity.count(length).ok()?)
            .into_iter()
            .map(|at| &self.file.entities[at]);
        all.into_iter()
            .find(|property| property.kind == 406 && property.form == form)
    }

    pub(super) fn name(&self, entity: &Entity, length: usize) -> Option<String> {
        Some(self.words(self.property(entity, length, 15)?.text(1))).filter(|name| !name.is_empty())
    }

    pub(super) fn color(&self, entity: &Entity) -> Option<Color> {
        let shares = match entity.color {
            // Black and white are whatever the background is not.
            number @ 2..=7 => [
                [1, 0, 0],
                [0, 1, 0],
                [0, 0, 1],
                [1, 1, 0],
                [1, 0, 1],
                [0, 1, 1],
            ][number as usize - 2]
                .map(|share| 100.0 * f64::from(share))
                .into(),
            pointer => Some(&self.file.entities[self.file.position(pointer.checked_neg()?).ok()?])
                .filter(|definition| definition.kind == 314)?
                .point(0)
                .ok()?,
        };
        let [red, green, blue] = (shares * 2.55)
            .round()
            .to_array()
            .map(|channel| channel as u8);
        Some(Color([red, green, blue, 255]))
    }

    pub(super) fn style(&self, at: usize) -> Style {
        let (file, entity) = (self.file, &self.file.entities[at]);
        let listed = || {
            file.entities[file.position(entity.level.checked_neg()?).ok()?]
                .whole(1)
                .ok()
        };
        let level = if entity.level < 0 {
            listed().unwrap_or(0)
        } else {
            entity.level
        };
        let layer = self
            .levels
            .get(&level)
            .cloned()
            .or((level != 0).then(|| format!("Level {level}")));
        let line_type = LINE_TYPES
            .get((entity.line_font as usize).wrapping_sub(2))
            .copied();
        let mut style = Style {
            layer: if entity.is_blanked {
                Some(BLANKED.into())
            } else {
                layer
            },
            line_type,
            ..Style::default()
        };
        let (mut around, mut next, mut color) = (self.groups[at].clone(), 0, self.color(entity));
        while let Some(&group) = around.get(next).filter(|_| next < MAX_NESTING) {
            let group_entity = &file.entities[group];
            let has_faces = |at: usize| {
                [FACES, SURFACES, &[402]]
                    .iter()
                    .any(|kinds| kinds.contains(&file.entities[at].kind))
            };
            let name = self.name(group_entity, 1 + group_entity.count(0).unwrap_or(0));
            style
                .groups
                .extend(name.or((!has_faces(at)).then(|| format!("Group {}", 2 * group + 1))));
            (style.lump, color) = (
                style.lump.or(Some(group).filter(|_| has_faces(at))),
                color.or(self.color(group_entity)),
            );
            around.extend(self.groups[group].iter().take(MAX_NESTING));
            next += 1;
        }
        style.groups.sort();
        style.groups.dedup();
        Style {
            color: packed(color),
            ..style
        }
    }
}
