//! Taking out the entities that cannot be read, and no more than what cannot do without them.

use keryx_sdk::product::{Finding, Outcome, Report};
use keryx_sdk::{Result, ensure, error};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scan::Scanned;

/// Of references to references, and of assemblies.
const MAX_DEPTH: usize = 200;
const MAX_INSTANCES: u64 = 1_000_000;
const OCCURRENCE: &str = "NEXT_ASSEMBLY_USAGE_OCCURRENCE";

impl Scanned {
    fn needs(&self, at: usize) -> impl Iterator<Item = usize> {
        self.references[self.entities[at].references.clone()]
            .iter()
            .filter_map(|id| self.positions.get(id).copied())
    }

    /// Whether it is a list that means something without some of its items.
    fn is_collection(&self, at: usize) -> bool {
        let kind = self.kind(&self.entities[at]);
        [
            "_SHELL",
            "SHAPE_REPRESENTATION",
            "_SET",
            "_SURFACE_MODEL",
            "PRESENTATION_REPRESENTATION",
            "LAYER_ASSIGNMENT",
        ]
        .iter()
        .any(|end| kind.ends_with(end))
            && kind != "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"
    }

    /// The text before its first list, the items of that, and the text after.
    fn listed(&self, at: usize) -> Option<(&str, impl Iterator<Item = u64>, &str)> {
        let text = &self.text[self.entities[at].text.clone()];
        let start = text.rfind(",(#").filter(|_| self.is_collection(at))? + 2;
        let end = start + text[start..].find(')')?;
        Some((
            &text[..start],
            text[start..end]
                .split(',')
                .filter_map(|item| item.get(1..)?.parse().ok()),
            &text[end..],
        ))
    }
}

/// How far the longest chain from each reaches; for one that leads back to itself, too far.
fn depths(
    count: usize,
    needs: impl Fn(usize) -> Vec<usize>,
    mut finish: impl FnMut(usize),
) -> Vec<usize> {
    let (mut depths, mut pending) = (
        vec![0; count],
        Vec::from_iter((0..count).rev().map(|at| (at, false))),
    );
    while let Some((at, is_ready)) = pending.pop() {
        if is_ready {
            depths[at] = 1 + needs(at)
                .into_iter()
                .map(|other| depths[other])
                .max()
                .unwrap_or(0)
                .min(MAX_DEPTH);
            finish(at);
        } else if depths[at] == 0 {
            depths[at] = MAX_DEPTH;
            pending.push((at, true));
            pending.extend(
                needs(at)
                    .into_iter()
                    .filter(|&other| depths[other] == 0)
                    .map(|other| (other, false)),
            );
        }
    }
    depths
}

/// The translator would unfold an assembly before we could look at it.
fn check_assemblies(file: &Scanned) -> Result<()> {
    let (mut numbers, mut children) = (FxHashMap::default(), Vec::<Vec<usize>>::new());
    for at in (0..file.entities.len()).filter(|&at| file.kind(&file.entities[at]) == OCCURRENCE) {
        let mut ends = file.needs(at).map(|own| {
            let next = numbers.len();
            *numbers.entry(own).or_insert(next)
        });
        let (Some(outer), Some(inner)) = (ends.next(), ends.next()) else {
            continue;
        };
        children.resize(children.len().max(outer.max(inner) + 1), Vec::new());
        children[outer].push(inner);
    }
    let mut counts = vec![0_u64; children.len()];
    let count = |at: usize| {
        counts[at] = children[at].iter().fold(0, |sum: u64, &inner| {
            sum.saturating_add(counts[inner]).saturating_add(1)
        })
    };
    let deepest = depths(children.len(), |at| children[at].clone(), count)
        .into_iter()
        .max();
    ensure!(
        deepest <= Some(64),
        "an assembly contains itself, or is nested more than {} deep",
        64
    );
    ensure!(
        counts.into_iter().all(|count| count <= MAX_INSTANCES),
        "an assembly is limited to {MAX_INSTANCES} instances"
    );
    Ok(())
}

/// The text without them, if there are any.
pub fn without_faults(file: &Scanned, report: &mut Report) -> Result<Option<String>> {
    check_assemblies(file)?;
    let count = file.entities.len();
    let depths = depths(count, |at| file.needs(at).collect(), drop);
    let (mut lost, mut pending) = (vec![false; count], Vec::new());
    for (at, entity) in file.entities.iter().enumerate() {
        let missing = Vec::from_iter(
            file.references[entity.references.clone()]
                .iter()
                .filter(|id| !file.positions.contains_key(id)),
        );
        let is_deepest = depths[at] > MAX_DEPTH && !file.is_collection(at);
        let fault = entity
            .fault
            .clone()
            .or(is_deepest.then(|| error!("it refers to itself, or through too many others")));
        let spared: FxHashSet<u64> = (!missing.is_empty())
            .then(|| file.listed(at))
            .flatten()
            .into_iter()
            .flat_map(|own| own.1)
            .collect();
        lost[at] = fault.is_some() || missing.iter().any(|id| !spared.contains(id));
        if let Some(fault) = fault.or_else(|| {
            Some(error!(
                "entity #{} is missing, or cannot be read",
                missing.first()?
            ))
        }) {
            let text = format!("#{}: {fault}", entity.id);
            report.add(Finding::new(
                Outcome::Skipped,
                file.kind(entity),
                entity.line,
                text,
            ));
            pending.push(at);
        }
    }
    if pending.is_empty() {
        return Ok(None);
    }
    let mut users = vec![Vec::new(); count];
    for at in 0..count {
        let spared: FxHashSet<u64> = file.listed(at).into_iter().flat_map(|own| own.1).collect();
        file.needs(at)
            .for_each(|other| users[other].push((at, spared.contains(&file.entities[other].id))));
    }
    let mut left: Vec<usize> = (0..count)
        .map(|at| {
            file.listed(at).map_or(0, |own| {
                own.1.filter(|id| file.positions.contains_key(id)).count()
            })
        })
        .collect();
    pending
        .iter()
        .for_each(|&at| lost[at] |= file.is_collection(at) && left[at] == 0);
    pending.retain(|&at| lost[at]);
    while let Some(at) = pending.pop() {
        let mut next = Vec::new();
        for &(user, is_listed) in &users[at] {
            left[user] = left[user].saturating_sub(1);
            next.extend((!is_listed || left[user] == 0).then_some(user));
        }
        // Without its transform, an instance would come in at the origin.
        if file.kind(&file.entities[at]) == "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION" {
            next.extend(
                file.needs(at)
                    .flat_map(|own| file.needs(own))
                    .filter(|&own| file.kind(&file.entities[own]) == OCCURRENCE),
            );
        }
        for own in next
            .into_iter()
            .filter(|&own| !std::mem::replace(&mut lost[own], true))
        {
            let (entity, kind) = (&file.entities[own], file.kind(&file.entities[own]));
            if kind == OCCURRENCE
                || kind.contains("FACE") && !kind.contains("BOUND") && !kind.ends_with("SURFACE")
                || kind.contains("BREP")
            {
                report.add(file.finding(
                    Outcome::Skipped,
                    entity.id,
                    "it needs an entity that cannot be read",
                ));
            }
            pending.push(own);
        }
    }
    let (mut text, mut done) = (String::new(), 0);
    for (at, entity) in file.entities.iter().enumerate() {
        text += &file.text[done..entity.text.start];
        done = entity.text.end;
        match file.listed(at) {
            _ if lost[at] => {}
            Some((before, items, after)) => {
                let kept = items
                    .filter(|id| file.positions.get(id).is_some_and(|&own| !lost[own]))
                    .map(|id| format!("#{id}"));
                text.extend([before, &kept.collect::<Vec<_>>().join(","), after]);
            }
            None => text += &file.text[entity.text.clone()],
        }
    }
    Ok(Some(text + &file.text[done..]))
}
