//! Making a body stand by itself, without the features that it came from.

use std::collections::{BTreeMap, BTreeSet};

use keryx_database::model::{Attribute, Body, Feature, Group, Object, Placement, Record, Root, Status};
use keryx_database::{Blob, Element};
use keryx_kernel::ShapeKind;
use keryx_sdk::{Id, Result, bail, ensure};

use crate::changes::FLATTEN;
use crate::lineage::Source;
use crate::model::Model;
use crate::scope::Scope;
use crate::timeline::{apply, link_inputs};

const KEPT: [&str; 7] = [
    keryx_database::model::Instance::KIND,
    Root::KIND,
    Object::KIND,
    Placement::KIND,
    Body::KIND,
    Group::KIND,
    Attribute::KIND,
];

impl Model {
    /// For a feature that has just been made while recording is off. Returns the one that stands for it.
    pub fn flatten_after(&self, id: Id) -> Result<Id> {
        let body = self.workspace().record::<Feature>(id)?.bodies.first().copied();
        match body {
            Some(body) if self.current_body(body)?.1.shape.kind() > ShapeKind::Wire => {
                let frozen = self.flatten(body)?;
                Ok(if self.workspace().is::<Feature>(id) { id } else { frozen })
            }
            _ => Ok(id),
        }
    }

    /// Leaves nothing in the workspace that tells how it was made.
    pub fn keep_only_shapes(&self) -> Result<()> {
        let placements: Vec<Id> = self.workspace().of_kind(Placement::KIND).collect();
        for id in placements {
            let transform = self.placement_transform(id)?.to_cols_array();
            self.workspace_mut().update(id, &Placement::fixed(transform))?;
        }
        let bodies: Vec<Id> = self.workspace().of_kind(Body::KIND).collect();
        for id in bodies {
            let body: Body = self.workspace().record(id)?;
            // It may be stored as the shapes that it is made of.
            let Some(shape) = body.standing().map(|blob| self.stored_shape(blob)).transpose()? else { continue };
            let blob = self.workspace_mut().add_blob(Blob::of_bytes(&shape.to_bytes()?)?);
            self.workspace_mut().update(id, &Body::with_shape(blob))?;
        }
        let mut workspace = self.workspace_mut();
        let is_kept = |element: &Element| KEPT.contains(&element.kind.as_str());
        let others: Vec<Id> = workspace.elements().filter(|(_, element)| !is_kept(element)).map(|(id, _)| id).collect();
        others.into_iter().for_each(|id| workspace.remove(id));
        for part in workspace.of_kind(Object::KIND).collect::<Vec<_>>() {
            let joined = |id| Some((id, workspace.record::<Body>(id).ok().filter(|body| body.joined.is_some())?));
            let joins: BTreeMap<Id, Body> = workspace.owned(part, Body::KIND).filter_map(joined).collect();
            for id in workspace.owned(part, Body::KIND).collect::<Vec<_>>() {
                let (name, body) = (workspace.name(id).to_owned(), workspace.record::<Body>(id)?);
                // Picks that were made on a body before it was united still name it.
                let has_joined = |&(own, _): &(Id, Body)| {
                    std::iter::successors(Some(own), |own| joins.get(own)?.joined)
                        .take(joins.len() + 1)
                        .any(|whole| whole == id)
                };
                match body.standing() {
                    Some(_) => {
                        let feature = Feature {
                            order: workspace.order_before(None)?,
                            ..frozen(id, joins.clone().into_iter().filter(has_joined).chain([(id, body)]).collect())
                        };
                        workspace.create(Some(part), &name, &feature)?;
                    }
                    None if joins.contains_key(&id) => {}
                    None => workspace.remove(id),
                }
            }
        }
        Ok(())
    }

    pub fn flatten(&self, body: Id) -> Result<Id> {
        let (lineage, part) = (self.lineage(vec![body])?, self.workspace().owner(body));
        let last = lineage.shaper(body)?;
        let (order, features) = (lineage.features[&last].order, &lineage.features);
        let is_idle = |(_, own): &(&Id, &Feature)| {
            matches!(own.status, Status::Failed | Status::Suppressed)
                && own.order < order
                && own.inputs.bodies.iter().any(|(read, _)| *read == body)
        };
        let mut doomed = lineage.with_ancestors(features.iter().filter(is_idle).map(|(&id, _)| id).chain([last]));
        doomed.retain(|&id| self.workspace().owner(id) == part);
        // A later feature will find the finished body in what takes their place.
        let needed = features.iter().filter(|(id, _)| !doomed.contains(id)).flat_map(|(id, _)| {
            lineage.sources[id]
                .iter()
                .filter(|source| source.body.is_none() || source.feature != last)
                .map(|source| source.feature)
        });
        doomed = &doomed - &lineage.with_ancestors(needed);
        if !doomed.contains(&last) {
            let needs = |sources: &[Source]| sources.contains(&Source { feature: last, body: None });
            let user = lineage.sources.iter().find(|(_, sources)| needs(sources)).map_or(last, |(&user, _)| user);
            bail!("{} is needed by {}", self.workspace().name(last), self.workspace().name(user));
        }
        ensure!(
            doomed.iter().all(|id| features[id].status != Status::Stale),
            "{} is not up to date",
            self.workspace().name(body)
        );

        let mut timeline = self.timeline_before(last)?;
        apply(&mut timeline, last, &features[&last]);
        let id = timeline.get(&body).map(|(maker, _)| *maker).filter(|maker| doomed.contains(maker)).unwrap_or(last);
        // A profile that they have only used must go on following its own feature.
        let reshaped = |own: &Feature| -> Vec<Id> {
            let was = |body: Id| {
                own.inputs.bodies.iter().find(|(read, _)| *read == body).and_then(|(_, state)| state.as_ref()?.shape)
            };
            own.outputs
                .iter()
                .filter(|(body, state)| state.shape.is_none() || state.shape != was(*body))
                .map(|(body, _)| *body)
                .collect()
        };
        let touched: BTreeSet<Id> = doomed.iter().flat_map(|id| reshaped(&features[id])).collect();
        let read: BTreeSet<Id> = features
            .iter()
            .filter(|(id, _)| !doomed.contains(id))
            .flat_map(|(_, own)| &own.inputs.bodies)
            .map(|(own, _)| *own)
            .collect();
        timeline.retain(|own, (maker, state)| {
            touched.contains(own)
                && (state.standing().is_some()
                    || state.joined.is_some()
                    || !doomed.contains(maker)
                    || read.contains(own))
        });
        let outputs = timeline
            .into_iter()
            .map(|(own, (_, state))| (own, Body { used_by: state.used_by.map(|_| id), ..state }))
            .collect();
        let feature = Feature { order, ..frozen(body, outputs) };

        let mut workspace = self.workspace_mut();
        let name = workspace.name(id).to_owned();
        doomed.into_iter().for_each(|other| workspace.remove(other));
        workspace.put_record(id, part, &name, &feature)?;
        link_inputs(&mut workspace, id, &feature, &Default::default())?;
        drop(workspace);
        self.regenerate_and_warn(Scope::Around(vec![id]), |_| false).map(|_| id)
    }
}

fn frozen(main: Id, outputs: Vec<(Id, Body)>) -> Feature {
    let made = outputs.iter().map(|(id, _)| (id.to_string(), *id)).collect();
    Feature { command: FLATTEN.into(), imported: true, bodies: vec![main], made, outputs, ..Feature::default() }
}
