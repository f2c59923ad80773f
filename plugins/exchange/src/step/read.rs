use std::collections::BTreeMap;
use std::path::PathBuf;

use glam::DAffine3;
use keryx_sdk::product::{
    Body, Finding, Object, Outcome, Placement, Pmi, Product, Report, Requirement, Target,
};
use keryx_sdk::{Context, Error, Host, Result, bail, ensure, error};

use rustc_hash::FxHashMap;

use super::pmi_read::{self, Unplaced};
use super::salvage::without_faults;
use super::scan::{Scanned, scan};
use super::tessellated::Tessellations;
use crate::bridge::ffi::{self, Child, Item, Lump, Node};
use crate::reading::{self, MAX_NESTING, Source};

const MAX_ROUNDS: usize = 2;

pub fn parse(source: &Source, bytes: &[u8]) -> Result<Product> {
    let Some(host) = source.host else {
        let report = &mut Report::default();
        let scanned = scan(&source.text(bytes, report)?, report)?;
        Beside::read(&scanned, report);
        return without_faults(&scanned, report).map(|_| Product::default());
    };
    let mut reader = Reader {
        host,
        product: Product::default(),
        files: BTreeMap::new(),
        depth: 0,
    };
    if reader.file(source, bytes)?.is_none() {
        reader.product.objects.clear();
    }
    Ok(reader.product)
}

/// What is read beside the translator.
struct Beside {
    callouts: Vec<Unplaced>,
    meshes: Tessellations,
}

impl Beside {
    fn read(file: &Scanned, report: &mut Report) -> Self {
        Self {
            callouts: pmi_read::callouts(file, report),
            meshes: Tessellations::find(file),
        }
    }

    /// Those whose first target is in a lump. One that has none goes with the first lump of the file.
    fn take_callouts(&mut self, lump: &Lump, report: &mut Report) -> Vec<Pmi> {
        let mut items = FxHashMap::<u64, Vec<Item>>::default();
        for &item in &lump.items {
            items.entry(item.entity).or_default().push(item);
        }
        let is_here = |callout: &mut Unplaced| {
            let is_general = callout.on.is_empty()
                && matches!(callout.pmi.requirement, Requirement::Note { .. });
            is_general || callout.on.iter().any(|entity| items.contains_key(entity))
        };
        let target = |entities: &[u64]| {
            let found = entities
                .iter()
                .filter_map(|entity| items.get(entity))
                .flatten();
            let positions = |is_face: bool| {
                found
                    .clone()
                    .filter(|item| item.is_face == is_face)
                    .map(|item| item.position)
                    .collect()
            };
            Target {
                faces: positions(true),
                edges: positions(false),
            }
        };
        let mut placed = Vec::new();
        for Unplaced { mut pmi, on, to } in self.callouts.extract_if(.., is_here) {
            (pmi.on, pmi.to) = (target(&on), target(&to));
            if !on
                .iter()
                .chain(&to)
                .all(|entity| items.contains_key(entity))
            {
                let text = "some of what it is on is no face or edge of its body";
                report.add(Finding::new(
                    Outcome::Approximated,
                    &pmi.name,
                    pmi.line,
                    text,
                ));
            }
            placed.push(pmi);
        }
        placed
    }

    /// A mesh counts only where the part has no exact faces.
    fn bodies(
        &mut self,
        host: &Host,
        file: &Scanned,
        node: &mut Node,
        report: &mut Report,
    ) -> Result<Vec<Body>> {
        let mut bodies = Vec::new();
        let has_faces = node.lumps.iter().any(|lump| !lump.face_colors.is_empty());
        for lump in std::mem::take(&mut node.lumps) {
            let pmi = self.take_callouts(&lump, report);
            let mut body = reading::body(host, lump)?;
            body.pmi = pmi;
            bodies.push(body);
        }
        for stand_in in node.stand_ins.iter().filter(|_| !has_faces) {
            match self.meshes.body(
                file,
                stand_in.entity,
                DAffine3::from_cols_array(&stand_in.transform),
            ) {
                Ok(body) => bodies.push(body),
                Err(fault) => report.add(Finding::new(Outcome::Skipped, &node.name, 0, fault)),
            }
        }
        Ok(bodies)
    }
}

/// What the translator finds fault with is taken out too, before it builds anything.
fn translated(
    scanned: &mut Scanned,
    beside: &Beside,
    report: &mut Report,
) -> Result<ffi::Document> {
    let items = Vec::from_iter(
        beside
            .callouts
            .iter()
            .flat_map(|callout| callout.on.iter().chain(&callout.to))
            .copied(),
    );
    let stand_ins = Vec::from_iter(beside.meshes.lines());
    let mut rounds = 0..MAX_ROUNDS;
    loop {
        let (mut own, stops) = (report.clone(), rounds.next().is_some());
        let sound = without_faults(scanned, &mut own)?;
        let sound = sound.as_ref().unwrap_or(&scanned.text);
        let replaced = beside.meshes.replaced_in(sound);
        let document = ffi::read_step(
            replaced.as_ref().unwrap_or(sound),
            stops,
            &items,
            &stand_ins,
        )
        .map_err(Error::new)?;
        if !stops || !document.nodes.is_empty() || document.faults.is_empty() {
            *report = own;
            return Ok(document);
        }
        for fault in document.faults {
            if let Some(&at) = scanned.positions.get(&fault.entity) {
                scanned.entities[at]
                    .fault
                    .get_or_insert(Error::new(fault.text.trim()));
            }
        }
    }
}

/// Gathers one product from a file and those it refers to. Objects are known by their number in the product.
struct Reader<'a> {
    host: &'a Host,
    product: Product,
    /// The root object of each file; an error while that file is still being read.
    files: BTreeMap<PathBuf, Result<Option<usize>>>,
    depth: usize,
}

impl Reader<'_> {
    fn file(&mut self, source: &Source, bytes: &[u8]) -> Result<Option<usize>> {
        let mut report = Report::default();
        self.files.insert(
            source.path.canonicalize()?,
            Err(error!("the file refers back to itself")),
        );
        let mut scanned = scan(&source.text(bytes, &mut report)?, &mut report)?;
        let mut beside = Beside::read(&scanned, &mut report);
        let mut document = translated(&mut scanned, &beside, &mut report)?;
        for fault in &document.faults {
            report.add(scanned.finding(Outcome::Unrepaired, fault.entity, fault.text.trim()));
        }
        let mut bodies = Vec::new();
        for node in &mut document.nodes {
            bodies.push(beside.bodies(self.host, &scanned, node, &mut report)?);
        }
        for Unplaced { pmi, .. } in beside.callouts {
            report.add(Finding::new(
                Outcome::Skipped,
                &pmi.name,
                pmi.line,
                "it is on no face or edge",
            ));
        }
        if bodies.iter().any(|of_node| !of_node.is_empty()) {
            source.scale(document.has_unit.then_some(1.0), &mut report)?;
        }
        for mut finding in report.findings {
            if self.depth > 0 && finding.outcome.is_fault() {
                finding.text = format!(
                    "{}: {}",
                    source.path.file_name().unwrap_or_default().display(),
                    finding.text
                );
            }
            self.product.report.tally(finding);
        }
        self.product.hidden_layers.extend(document.hidden_layers);
        let mut numbers = Vec::new();
        for (node, bodies) in document.nodes.into_iter().zip(bodies) {
            numbers.push(self.node(node, bodies, &numbers, source)?);
        }
        Ok(
            match document
                .roots
                .iter()
                .filter_map(|&root| numbers[root])
                .collect::<Vec<_>>()[..]
            {
                [] => None,
                [only] if self.depth > 0 || only == self.product.objects.len() => Some(only),
                ref several => {
                    let placements = several
                        .iter()
                        .map(|&object| Placement::new(object, "", DAffine3::IDENTITY));
                    Some(self.product.add(Object::new(
                        &source.stem(),
                        Vec::new(),
                        placements.collect(),
                    )))
                }
            },
        )
    }

    fn external(&mut self, name: &str, source: &Source) -> Result<Option<usize>> {
        let path = source.beside(name)?;
        let real = path.canonicalize()?;
        if let Some(known) = self.files.get(&real) {
            return known.clone().context(name);
        }
        ensure!(
            self.depth < MAX_NESTING,
            "files refer to each other more than {MAX_NESTING} deep"
        );
        source.progress(self.files.len(), self.files.len() + 4)?;
        self.depth += 1;
        let root = reading::contents(&path).and_then(|bytes| {
            self.file(
                &Source {
                    path: &path,
                    ..*source
                },
                &bytes,
            )
        });
        self.depth -= 1;
        self.files.insert(real, root.clone());
        match root.context(name)? {
            None => bail!("{name}: the file holds no faces or curves"),
            found => Ok(found),
        }
    }

    /// The object for a node, unless there is nothing in it.
    fn node(
        &mut self,
        node: Node,
        bodies: Vec<Body>,
        earlier: &[Option<usize>],
        source: &Source,
    ) -> Result<Option<usize>> {
        let skipped = |fault: Error| Finding::new(Outcome::Skipped, &node.name, 0, fault);
        if !node.external.is_empty() {
            let found = self.external(&node.external.replace('|', "/"), source);
            return Ok(found
                .map_err(|fault| self.product.report.add(skipped(fault)))
                .ok()
                .flatten());
        }
        let place = |Child {
                         node,
                         name,
                         transform,
                         color,
                         layer,
                     }| {
            let mut placement =
                Placement::new(earlier[node]?, &name, DAffine3::from_cols_array(&transform));
            (placement.color, placement.layer) = (
                reading::color(color),
                Some(layer).filter(|layer| !layer.is_empty()),
            );
            Some(placement)
        };
        let placements: Vec<Placement> = node.children.into_iter().filter_map(place).collect();
        if bodies.is_empty() && placements.is_empty() {
            if !node.name.is_empty() {
                self.product
                    .report
                    .add(skipped(error!("it has no faces or curves")));
            }
            return Ok(None);
        }
        let name = if node.name.trim().is_empty() {
            source.stem()
        } else {
            node.name
        };
        let (mut object, [volume, area, centroid @ ..]) =
            (Object::new(&name, bodies, placements), node.claims);
        let claims = [
            ("volume", volume, volume.into()),
            ("area", area, area.into()),
            ("centroid", centroid[0], centroid.into()),
        ];
        object.claims.extend(
            claims
                .into_iter()
                .filter(|claim| claim.1.is_finite())
                .map(|(name, _, value)| (name.into(), value)),
        );
        Ok(Some(self.product.add(object)))
    }
}
