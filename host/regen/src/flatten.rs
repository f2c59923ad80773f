//! Making a body stand by itself, without the features that it came from.

use std::collections::{BTreeMap, BTreeSet};

use keryx_database::model::{
    Attribute, Body, Feature, Group, Object, Placement, Record, Root, Status,
};
use keryx_database::{Blob, Element};
use keryx_kernel::ShapeKind;
use keryx_sdk::{Id, Result, bail, ensure};

use crate::changes::FLATTEN;
use crate::lineage::{Lineage, Source};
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
        let body = self
            .workspace()
            .record::<Feature>(id)?
            .bodies
            .first()
            .copied();
        match body {
            Some(body) if self.current_body(body)?.1.shape.kind() > ShapeKind::Wire => {
                let frozen = self.flatten(body)?;
                Ok(if self.workspace().is::<Feature>(id) {
                    id
                } else {
                    frozen
                })
            }
            _ => Ok(id),
        }
    }

    /// Leaves nothing in the workspace that tells how it was made.
    pub fn keep_only_shapes(&self) -> Result<()> {
        let placements: Vec<Id> = self.workspace().of_kind(Placement::KIND).collect();
        for id in placements {
            let transform = self.placement_transform(id)?.to_cols_array();
            self.workspace_mut()
                .update(id, &Placement::fixed(transform))?;
        }
        let bodies: Vec<Id> = self.workspace().of_kind(Body::KIND).collect();
        for id in bodies {
            let Some(stored) = self.workspace().record::<Body>(id)?.live_shape() else {
                continue;
            };
            // It may be stored as the shapes that it is made of.
            let bytes = self.stored_shape(stored)?.to_bytes()?;
            let blob = self.workspace_mut().add_blob(Blob::of_bytes(&bytes)?);
            self.workspace_mut().update(id, &Body::with_shape(blob))?;
        }
        let mut workspace = self.workspace_mut();
        let is_kept = |element: &Element| KEPT.contains(&element.kind.as_str());
        let others: Vec<Id> = workspace
            .elements()
            .filter(|(_, element)| !is_kept(element))
            .map(|(id, _)| id)
            .collect();
        for id in others {
            workspace.remove(id);
        }
        for part in Vec::from_iter(workspace.of_kind(Object::KIND)) {
            freeze_bodies(&mut workspace, part)?;
        }
        Ok(())
    }

    /// The features that made a body, but for those that others still need.
    fn replaceable(&self, lineage: &Lineage, body: Id, last: Id) -> Result<BTreeSet<Id>> {
        let mut ends = vec![last];
        for (&id, feature) in &lineage.features {
            let is_idle = matches!(feature.status, Status::Failed | Status::Suppressed);
            let reads_body = feature.inputs.bodies.iter().any(|(read, _)| *read == body);
            if is_idle && reads_body && feature.order < lineage.features[&last].order {
                ends.push(id);
            }
        }
        let part = self.workspace().owner(body);
        let mut replaced = lineage.with_ancestors(ends);
        replaced.retain(|&id| self.workspace().owner(id) == part);

        let mut needed = Vec::new();
        for (_, sources) in lineage
            .sources
            .iter()
            .filter(|(id, _)| !replaced.contains(id))
        {
            // A later feature will find the finished body in what takes their place.
            let others = sources
                .iter()
                .filter(|source| source.body.is_none() || source.feature != last);
            needed.extend(others.map(|source| source.feature));
        }
        let replaced = &replaced - &lineage.with_ancestors(needed);
        if !replaced.contains(&last) {
            let needs_last = |sources: &[Source]| {
                sources.contains(&Source {
                    feature: last,
                    body: None,
                })
            };
            let user = lineage
                .sources
                .iter()
                .find(|(_, sources)| needs_last(sources))
                .map_or(last, |(&user, _)| user);
            bail!("{} is needed by {}", self.name_of(last), self.name_of(user));
        }
        let are_current = replaced
            .iter()
            .all(|id| lineage.features[id].status != Status::Stale);
        ensure!(are_current, "{} is not up to date", self.name_of(body));
        Ok(replaced)
    }

    /// Returns the feature that takes the place of the body's.
    pub fn flatten(&self, body: Id) -> Result<Id> {
        let lineage = self.lineage(vec![body])?;
        let last = lineage.shaper(body)?;
        let replaced = self.replaceable(&lineage, body, last)?;

        let mut timeline = self.timeline_before(last)?;
        apply(&mut timeline, last, &lineage.features[&last]);
        let maker = timeline.get(&body).map(|(maker, _)| *maker);
        let id = maker
            .filter(|maker| replaced.contains(maker))
            .unwrap_or(last);

        let mut reshaped = BTreeSet::new();
        let mut read_by_others = BTreeSet::new();
        for (other, feature) in &lineage.features {
            if replaced.contains(other) {
                reshaped.extend(reshaped_by(feature));
            } else {
                read_by_others.extend(feature.inputs.bodies.iter().map(|(read, _)| *read));
            }
        }
        let mut outputs = Vec::new();
        for (output, (maker, state)) in timeline {
            let lives_on = state.live_shape().is_some() || state.joined.is_some();
            let is_needed =
                lives_on || !replaced.contains(&maker) || read_by_others.contains(&output);
            // A profile that they have only used must go on following its own feature.
            if reshaped.contains(&output) && is_needed {
                outputs.push((
                    output,
                    Body {
                        used_by: state.used_by.map(|_| id),
                        ..state
                    },
                ));
            }
        }
        let feature = Feature {
            order: lineage.features[&last].order,
            ..frozen(body, outputs)
        };

        let name = self.name_of(id);
        let mut workspace = self.workspace_mut();
        let part = workspace.owner(body);
        for other in replaced {
            workspace.remove(other);
        }
        workspace.put_record(id, part, &name, &feature)?;
        link_inputs(&mut workspace, id, &feature, &Default::default())?;
        drop(workspace);
        self.regenerate_and_warn(Scope::Around(vec![id]), |_| false)?;
        Ok(id)
    }
}

fn frozen(main: Id, outputs: Vec<(Id, Body)>) -> Feature {
    let made = outputs
        .iter()
        .map(|(id, _)| (id.to_string(), *id))
        .collect();
    Feature {
        command: FLATTEN.into(),
        imported: true,
        bodies: vec![main],
        made,
        outputs,
        ..Feature::default()
    }
}

/// The bodies that a feature has made, consumed, or given another shape.
fn reshaped_by(feature: &Feature) -> Vec<Id> {
    let mut reshaped = Vec::new();
    for (body, after) in &feature.outputs {
        let before = feature.inputs.bodies.iter().find(|(read, _)| read == body);
        let shape_before = before.and_then(|(_, state)| state.as_ref()?.shape);
        if after.shape.is_none() || after.shape != shape_before {
            reshaped.push(*body);
        }
    }
    reshaped
}

/// Gives each live body of a part a feature that only holds it, and removes those that nothing can name any more.
fn freeze_bodies(workspace: &mut keryx_database::Workspace, part: Id) -> Result<()> {
    let mut bodies = BTreeMap::new();
    for id in workspace.owned(part, Body::KIND) {
        bodies.insert(id, workspace.record::<Body>(id)?);
    }
    let has_joined = |piece: Id, whole: Id| {
        let joins = std::iter::successors(bodies[&piece].joined, |next| bodies.get(next)?.joined);
        joins.take(bodies.len()).any(|next| next == whole)
    };
    let pieces: Vec<Id> = bodies
        .keys()
        .copied()
        .filter(|id| bodies[id].joined.is_some())
        .collect();
    for (&id, body) in &bodies {
        if body.live_shape().is_some() {
            // Picks that were made on a body before it was united still name it.
            let named = pieces
                .iter()
                .copied()
                .filter(|&piece| has_joined(piece, id))
                .chain([id]);
            let outputs = named
                .map(|output| (output, bodies[&output].clone()))
                .collect();
            let feature = Feature {
                order: workspace.order_before(None)?,
                ..frozen(id, outputs)
            };
            let name = workspace.name(id).to_owned();
            workspace.create(Some(part), &name, &feature)?;
        } else if body.joined.is_none() {
            workspace.remove(id);
        }
    }
    Ok(())
}
