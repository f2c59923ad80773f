//! Putting another shape in the place of a feature's, under the old names.

use std::collections::BTreeMap;
use std::path::PathBuf;

use keryx_database::model::Feature;
use keryx_kernel::{Likeness, Origin};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Builder, Regenerated, Scope, Selected};
use keryx_sdk::{
    Command, Context, Id, Map, Result, args, bail, ensure, error, from_value, to_value,
};
use serde::{Deserialize, Serialize};

use crate::order::put_before;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(replace)?;
    registry.step(exchange)
}

#[derive(Serialize, Deserialize)]
struct Swap {
    old: Id,
    /// With none, the old one has only been used up.
    new: Option<Id>,
    is_made: bool,
    #[serde(default)]
    names: Vec<(Selected, Vec<Origin>)>,
}

/// What feature.replace leaves in the history.
#[derive(Command, Deserialize)]
#[command(id = "feature.exchange", kind = Feature, label = "Exchange", output = Option<Id>)]
struct FeatureExchange {
    /// As feature.replace wrote it.
    #[param(Any)]
    swaps: Vec<Swap>,
}

fn exchange(builder: &Builder, FeatureExchange { swaps }: FeatureExchange) -> Result<Option<Id>> {
    let mut main = None;
    for (
        at,
        Swap {
            old,
            new,
            is_made,
            names,
        },
    ) in swaps.into_iter().enumerate()
    {
        let Some(new) = new else {
            // It is of no matter if that has gone since.
            drop(
                builder
                    .current_id(old)
                    .and_then(|old| builder.consume_body(old, None, true)),
            );
            continue;
        };
        let (new, shape) = builder.current_body(new)?;
        let found = names.iter().flat_map(|(face, origins)| {
            builder
                .resolve(&shape, std::slice::from_ref(face))
                .into_iter()
                .flatten()
                .map(|sub| (sub, origins.clone()))
        });
        let renamed = shape
            .renamed(&found.collect::<Vec<_>>(), builder.stamp("exchange"))?
            .into();
        let body = if is_made {
            builder.add_keyed_body(renamed, &at.to_string())?
        } else {
            builder.replace_body(old, renamed).map(|()| old)?
        };
        // One of another part stays there.
        drop(builder.consume_body(new, Some(body), false));
        main = main.or(Some(body));
    }
    Ok(main)
}

#[derive(Default, Serialize)]
struct Replaced {
    #[serde(flatten)]
    report: Regenerated,
    matched: usize,
    moved: usize,
    lost: usize,
}

fn revision(monitor: &Monitor, feature: Id, path: PathBuf) -> Result<Id> {
    let (root, part) = (
        monitor.workspace().root()?,
        monitor.workspace().top_of(feature),
    );
    monitor.workspace_mut().activate(part)?;
    let imported = monitor.call(
        "file.import",
        args! { path: path.to_string_lossy().as_ref() },
    )?;
    monitor
        .workspace_mut()
        .change_root(|current| *current = root)?;
    imported
        .as_id()
        .filter(|&id| monitor.workspace().is::<Feature>(id))
        .ok_or_else(|| error!("path: the file holds an assembly, not a part"))
}

/// Puts another shape in the place of a feature's, and replays the rest. Also returns how many faces and free edges
/// were matched, how many of those had moved, and how many are lost.
#[derive(Command, Deserialize)]
#[command(id = "feature.replace", label = "Replace", output = Replaced)]
struct FeatureReplace {
    /// The feature, or its name.
    #[param(Feature)]
    feature: Id,
    /// The one whose shape takes its place. What made that moves up with it.
    #[param(Feature)]
    with: Option<Id>,
    /// A file with a new revision.
    #[param(InputFile)]
    path: Option<PathBuf>,
    /// Faces of the old shape to be matched by hand.
    #[param(Faces, optional)]
    #[serde(default)]
    old: Vec<Selected>,
    /// What each of those has become.
    #[param(Faces, optional)]
    #[serde(default)]
    new: Vec<Selected>,
}

fn replace(
    monitor: &Monitor,
    FeatureReplace {
        feature: id,
        with,
        path,
        old,
        new,
    }: FeatureReplace,
) -> Result<Replaced> {
    ensure!(
        old.len() == new.len(),
        "old and new must have as many faces as each other"
    );
    let with = match (with, path) {
        (Some(with), None) => with,
        (None, Some(path)) => revision(monitor, id, path)?,
        _ => bail!("either with or path must be given"),
    };
    let (lineage, name) = (
        monitor.lineage(vec![id, with])?,
        monitor.workspace().name(id).to_owned(),
    );
    let feature = &lineage.features[&id];
    let bodies: Vec<Id> = lineage.features[&with]
        .bodies
        .iter()
        .map(|&body| monitor.current_id(body))
        .collect::<Result<_>>()
        .context("with")?;
    let chain = lineage.with_ancestors(
        bodies
            .iter()
            .map(|&body| lineage.shaper(body))
            .collect::<Result<Vec<_>>>()?,
    );
    ensure!(
        !bodies.is_empty(),
        "the feature {} has no body",
        monitor.workspace().name(with)
    );
    ensure!(
        !chain.contains(&id),
        "with: it is made from {name}; use a copy of it"
    );

    let (mut swaps, mut replaced) = (Vec::new(), Replaced::default());
    for (&before, &after) in feature.bodies.iter().zip(&bodies) {
        let blob = feature
            .outputs
            .iter()
            .find(|(body, _)| *body == before)
            .and_then(|(_, body)| body.shape);
        let earlier = monitor.stored_shape(blob.ok_or_else(|| error!("{name} has failed"))?)?;
        let (shape, mut given) = (monitor.current_body(after)?.1, BTreeMap::new());
        for (from, to) in old.iter().zip(&new).filter(|(_, to)| to.body == after) {
            let from = monitor.chosen("old", &earlier, std::slice::from_ref(from))?[0];
            given.extend(
                monitor
                    .chosen("new", &shape, std::slice::from_ref(to))?
                    .into_iter()
                    .map(|sub| (sub, from)),
            );
        }
        let Likeness { pairs, moved, lost } = Likeness::find(&earlier.shape, &shape.shape, given)?;
        (replaced.matched, replaced.moved, replaced.lost) = (
            replaced.matched + pairs.len(),
            replaced.moved + moved,
            replaced.lost + lost,
        );
        let names = pairs.into_iter().filter_map(|(sub, from)| {
            Some((
                Selected::new(after, &shape, sub).ok()?,
                earlier.origins(from).to_vec(),
            ))
        });
        swaps.push(Swap {
            old: before,
            new: Some(after),
            is_made: feature.made.values().any(|&made| made == before),
            names: names.collect(),
        });
    }
    ensure!(!swaps.is_empty(), "the feature {name} has no body");
    let is_used = |(body, state): &&(Id, keryx_database::model::Body)| {
        state.used_by.is_some() && !bodies.contains(body)
    };
    swaps.extend(
        feature
            .outputs
            .iter()
            .filter(is_used)
            .map(|&(old, _)| Swap {
                old,
                new: None,
                is_made: false,
                names: Vec::new(),
            }),
    );

    let later: Vec<Id> = chain
        .into_iter()
        .filter(|other| lineage.features[other].order > feature.order)
        .collect();
    let later = monitor.workspace().in_order(later);
    let mut forced = put_before(monitor, &later, Some(id))?;
    let made = swaps
        .iter()
        .enumerate()
        .filter(|(_, swap)| swap.is_made)
        .map(|(at, swap)| (format!("/body{at}#1"), swap.old))
        .collect();
    let (order, args) = (
        monitor.workspace().order_of(id),
        from_value::<Map>(args! { swaps: to_value(&swaps)? })?,
    );
    let exchange = Feature {
        command: FeatureExchange::ID.into(),
        args,
        order,
        made,
        bodies: feature.bodies.clone(),
        outputs: feature.outputs.clone(),
        ..Feature::default()
    };
    monitor.workspace_mut().update(id, &exchange)?;
    forced.insert(id);
    replaced.report = monitor.regenerate_and_warn(Scope::Around(vec![id, with]), |other| {
        forced.contains(&other)
    })?;
    match monitor.workspace().record::<Feature>(id)? {
        Feature {
            reason: Some(reason),
            edited: false,
            ..
        } => bail!("{name}: {reason}"),
        _ => Ok(replaced),
    }
}
