//! Running features again at other places.
//!
//! The features stay where they are, and the body is moved the other way under them. So a rib finds its walls, a pad its
//! face and a fillet its edges, with the arguments that they have.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use keryx_database::model::Feature;
use keryx_kernel::{Dimension, Named, Origin, ShapeKind, Stamp};
use keryx_sdk::{Context, Effect, Id, Result, bail, ensure, error};

use crate::changes::Places;
use crate::frame::{Draft, Frame};
use crate::model::Builder;

fn face_names(shape: &Named) -> impl Iterator<Item = Origin> {
    shape
        .shape
        .subs(Dimension::Face)
        .flat_map(|face| shape.origins(face))
        .copied()
}

impl Builder {
    /// Takes back what `work` has done to the bodies, if it fails.
    pub fn tentatively<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let checkpoint = self.open_frame()?.checkpoint();
        let result = work();
        if result.is_err() {
            self.open_frame()?.restore(checkpoint);
        }
        result
    }

    /// The one solid that some features have changed, and that none of them made.
    fn body_changed_by(&self, features: &[(Id, Feature)]) -> Result<Id> {
        let made = BTreeSet::from_iter(
            features
                .iter()
                .flat_map(|(_, feature)| feature.made.values()),
        );
        let mut bodies = BTreeSet::new();
        for (_, feature) in features {
            for (body, output) in feature
                .outputs
                .iter()
                .filter(|(body, _)| !made.contains(body))
            {
                if output.live_shape().is_some()
                    && self.current_body(*body)?.1.shape.kind() == ShapeKind::Solid
                {
                    bodies.insert(self.current_id(*body)?);
                }
            }
        }
        match Vec::from_iter(bodies)[..] {
            [only] => Ok(only),
            _ => bail!("features can be run again only if they change one solid"),
        }
    }

    /// What some features make of a body that has another shape. Each runs as itself, so its faces get the names that the
    /// next one knows them by.
    fn run_on(&self, features: &[(Id, Feature)], body: Id, shape: Rc<Named>) -> Result<Rc<Named>> {
        let draft = self.draft(body)?.ok_or_else(|| self.absence(body))?;
        let mut outer = self
            .frame
            .take()
            .ok_or_else(|| error!("the feature was interrupted"))?;
        let mut drafts = BTreeMap::from([(
            body,
            Draft {
                fresh: Some(shape),
                ..draft
            },
        )]);
        let mut run_all = || {
            for (id, feature) in features {
                let spec = self.services().spec(&feature.command)?;
                // A sketch is where it has to be already.
                if spec.has_effect(Effect::Data) {
                    continue;
                }
                let frame = Frame {
                    drafts: std::mem::take(&mut drafts),
                    order: outer.order,
                    earlier_tool: None,
                    ..Frame::new(*id, outer.part, feature, None)
                };
                let mut run = self.run_in(frame, &mut outer.before, || {
                    self.run_recorded(&spec, &feature.args)
                })?;
                outer.absorb_inputs(&mut run.frame);
                run.main_body.context(self.workspace().name(*id))?;
                drafts = run.frame.drafts;
            }
            let result = drafts.remove(&body).and_then(|draft| draft.fresh);
            result.ok_or_else(|| error!("features can be run again only if they change one solid"))
        };
        let result = run_all();
        self.frame.replace(Some(outer));
        result
    }

    /// Returns the body.
    pub fn rerun_at(&self, features: &[Id], places: &Places, stamp: Stamp) -> Result<Option<Id>> {
        let ids = self.with_originals(features)?;
        let features: Vec<(Id, Feature)> = ids
            .iter()
            .map(|&id| Ok((id, self.earlier_feature(id)?)))
            .collect::<Result<_>>()?;
        let (body, mut shape) = self.current_body(self.body_changed_by(&features)?)?;
        let is_theirs = |origin: &Origin| ids.contains(&Id(origin.maker));
        let aside = stamp.then("original");
        let originals = BTreeMap::from_iter(
            face_names(&shape)
                .filter(is_theirs)
                .map(|origin| (aside.copy_of(origin), origin)),
        );
        for (key, place) in places {
            let cleared = shape.with_face_names(
                |origin| {
                    if is_theirs(&origin) {
                        aside.copy_of(origin)
                    } else {
                        origin
                    }
                },
                stamp,
            )?;
            let result = self.run_on(
                &features,
                body,
                cleared.moved(place.inverse(), false, stamp)?.into(),
            )?;
            ensure!(
                face_names(&result).any(|origin| is_theirs(&origin)),
                "it misses the body"
            );
            let rename = |origin: Origin| match originals.get(&origin) {
                Some(&original) => original,
                None if is_theirs(&origin) => stamp.then(key).copy_of(origin),
                None => origin,
            };
            shape = result
                .moved(*place, false, stamp)?
                .with_face_names(rename, stamp)?
                .into();
        }
        self.replace_body(body, shape).map(|()| Some(body))
    }
}
