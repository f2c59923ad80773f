//! Drawings and their views, under either reading.

use super::*;

impl Reader<'_> {
    fn drawing(&self, entity: &Entity) -> Result<Drawing> {
        let (file, stride) = (self.file, if entity.form == 1 { 4 } else { 3 });
        let view = |first: usize| {
            let at = file.target(entity, first)?;
            let (own, turn) = (
                &file.entities[at],
                if stride == 4 {
                    entity.real(first + 3)?
                } else {
                    0.0
                },
            );
            let on_sheet = DAffine3::from_translation(entity.flat_point(first + 1, 0.0)?)
                * DAffine3::from_rotation_z(turn);
            Ok((
                at,
                on_sheet
                    * DAffine3::from_scale(DVec3::splat(own.real_or(1, 1.0)?))
                    * file.place(own)?,
            ))
        };
        let count = 1 + stride * entity.count(0)?;
        Ok((
            (1..count)
                .step_by(stride)
                .map(view)
                .collect::<Result<_>>()?,
            file.listed(entity, count),
            count + 1 + entity.count(count)?,
        ))
    }

    fn view_name(&self, at: usize) -> String {
        let view = &self.file.entities[at];
        self.name(view, 8)
            .unwrap_or_else(|| format!("View {}", view.whole(0).unwrap_or(0)))
    }

    fn is_seen(&self, entity: &Entity, view: usize) -> bool {
        let Ok(at) = self.file.position(entity.view) else {
            return true;
        };
        let own = &self.file.entities[at];
        let stride = if own.form == 4 { 5 } else { 1 };
        at == view
            || own.kind == 402
                && (0..own.count(0).unwrap_or(0))
                    .any(|step| self.file.target(own, 2 + stride * step) == Ok(view))
    }

    /// Under the flat reading, each view is a part that is placed on its sheet. Under the other, there is one model,
    /// and each view is an attribute of it that gives the plane which it looks at.
    pub(super) fn whole(&mut self, roots: &[usize]) -> Result<()> {
        let (file, stem, mut sheets) = (self.file, self.source.stem(), Vec::new());
        let is_flat = self.source.given.views.as_deref() == Some("2d");
        let mut is_shown = vec![false; file.entities.len()];
        for entity in file.entities.iter().filter(|entity| entity.kind == 404) {
            let (views, own, length) = match entity
                .fault
                .clone()
                .map_or_else(|| self.drawing(entity), Err)
            {
                Ok(found) => found,
                Err(fault) => {
                    self.product.report.add(Finding::new(
                        Outcome::Skipped,
                        &entity.name(),
                        entity.line,
                        fault,
                    ));
                    continue;
                }
            };
            let unit = self
                .property(entity, length, 17)
                .and_then(|own| unit_of(own.whole(1).ok()?, own.text(2)));
            let paper = unit
                .filter(|_| self.source.given.unit.is_none())
                .map_or(self.scale, |own| own.1);
            let mut placements = Vec::new();
            for (view, mut place) in views.into_iter().filter(|_| is_flat) {
                self.budget = self.budget.saturating_sub(roots.len() as u64);
                ensure!(
                    self.budget > 0,
                    "its blocks would expand to more than {MAX_ENTITIES} points"
                );
                let seen = Vec::from_iter(
                    roots
                        .iter()
                        .copied()
                        .filter(|&at| self.is_seen(&file.entities[at], view)),
                );
                seen.iter().for_each(|&at| is_shown[at] = true);
                place.translation *= paper;
                place.matrix3 *= paper / self.scale;
                placements.push(Placement::new(
                    self.object(&self.view_name(view), &seen, 0)?,
                    "",
                    tidied(place),
                ));
                if (2..8).any(|field| file.entities[view].whole(field) != Ok(0)) {
                    self.product.report.tally(Finding::new(
                        Outcome::Approximated,
                        "type 410",
                        file.entities[view].line,
                        "it is not clipped",
                    ));
                }
            }
            if !own.is_empty() || !placements.is_empty() {
                let (name, scale) = (
                    self.name(entity, length).unwrap_or("Sheet".into()),
                    std::mem::replace(&mut self.scale, paper),
                );
                let sheet = self.object(&name, &own, 1)?;
                self.scale = scale;
                let object = self.product.objects.pop().map(|mut object| {
                    object.placements.extend(placements);
                    object
                });
                self.product.objects.extend(object);
                sheets.push(sheet);
            }
        }
        let rest = Vec::from_iter(roots.iter().copied().filter(|&at| !is_shown[at]));
        if rest.is_empty() && sheets == [self.product.objects.len()] {
            return Ok(());
        }
        let model = self.object(&stem, &rest, 0)?;
        for (at, view) in file
            .entities
            .iter()
            .enumerate()
            .filter(|(_, view)| view.kind == 410 && view.form == 0 && !is_flat)
        {
            let Some(back) = file
                .place(view)
                .ok()
                .map(|own| own.inverse())
                .filter(|own| own.is_finite())
            else {
                continue;
            };
            let plane = args! { origin: back.translation * self.scale, x: back.x_axis.normalize_or_zero(), normal: back.z_axis.normalize_or_zero() };
            let name = self.view_name(at);
            self.product.objects[model - 1]
                .attributes
                .insert(name, plane);
        }
        if !sheets.is_empty() {
            let placements = [model]
                .into_iter()
                .chain(sheets)
                .map(|object| Placement::new(object, "", DAffine3::IDENTITY));
            self.product
                .add(Object::new(&stem, Vec::new(), placements.collect()));
        }
        Ok(())
    }
}
